<script setup lang="ts">
import { refAutoReset } from '@vueuse/core'

const props = defineProps<{
  text: string
  /** Completes "Copy …". */
  what: string
  labelled?: boolean
}>()

const isCopied = refAutoReset(false, 1500)
const icon = computed(() => isCopied.value ? 'i-lucide-check' : 'i-lucide-copy')
const attempt = useAttempt()
const copy = (): Promise<void> => attempt('Nothing was copied', () => copyText(props.text).then(() => isCopied.value = true))
</script>

<template>
  <UButton v-if="labelled" :icon :label="isCopied ? 'Copied' : `Copy ${what}`" @click="copy" />
  <AppIconButton v-else :icon :label="isCopied ? 'Copied' : `Copy ${what}`" @click="copy" />
</template>
