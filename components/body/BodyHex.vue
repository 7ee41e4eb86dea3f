<script setup lang="ts">
import { formatBytes } from '#shared/format.ts'
import type { ViewerProps } from './viewer.ts'

const props = defineProps<ViewerProps>()

const MAX_BYTES = 1024 * 1024

const isPhone = useIsPhone()
const code = useTemplateRef('code')
const { value: bytes, error } = useLoaded(() => props.body.url, signal => callBytes(props.body.url, MAX_BYTES, signal))
const dump = computed(() => bytes.value && hexDump(bytes.value, isPhone.value ? 8 : 16))
</script>

<template>
  <BodyTools :to="tools" :code />
  <BodyNote v-if="body.size > MAX_BYTES" :text="`Only the first ${formatBytes(MAX_BYTES)} is shown. The download has all ${formatBytes(body.size)}.`" />
  <AppNotice v-if="error" icon="i-lucide-circle-alert" title="The bytes could not be loaded" :description="error.message" />
  <LazyCodeView v-else-if="dump" ref="code" :text="dump" language="hex" label="The bytes as they were sent" />
  <BodyLoading v-else-if="!bytes" />
</template>
