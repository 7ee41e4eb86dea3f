<script setup lang="ts">
import { MAX_DELAY_MS } from '#shared/limits.ts'

const delayMs = defineModel<number | undefined>({ required: true })
</script>

<template>
  <UInput v-model.optional="delayMs" type="number" min="0" :max="MAX_DELAY_MS" placeholder="0" class="w-28 font-mono" />
</template>
