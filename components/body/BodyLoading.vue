<script setup lang="ts">
import { useTimeout } from '@vueuse/core'

/** Most loads end sooner, and a sign that came and went with each would flicker. */
const QUIET_MS = 200

const isSlow = useTimeout(QUIET_MS)
</script>

<template>
  <p v-if="isSlow" class="m-auto flex items-center gap-2 p-6 text-sm text-muted">
    <UIcon name="i-lucide-loader-circle" class="size-4 motion-safe:animate-spin" />
    Loading…
  </p>
</template>
