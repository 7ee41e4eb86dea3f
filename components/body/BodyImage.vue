<script setup lang="ts">
import type { ViewerProps } from './viewer.ts'

const props = defineProps<ViewerProps>()

// An image element runs no script and loads nothing further, even for SVG.
const outcome = ref<{ size: string } | 'broken'>()
watch(() => props.body, () => outcome.value = undefined)

function measure({ target }: Event): void {
  if (target instanceof HTMLImageElement) outcome.value = { size: `${target.naturalWidth} × ${target.naturalHeight}` }
}
</script>

<template>
  <AppNotice v-if="outcome === 'broken'" icon="i-lucide-image-off" title="This is not an image that the browser can show" description="Hex shows its bytes." />
  <figure v-else class="flex min-h-0 flex-1 flex-col items-center justify-center gap-2 p-4">
    <img :src="body.decodedUrl" alt="The body, as an image" class="min-h-0 max-w-full border border-default bg-[repeating-conic-gradient(#8882_0_25%,transparent_0_50%)] bg-size-[16px_16px] object-contain" @load="measure" @error="outcome = 'broken'">
    <figcaption class="text-xs text-muted">
      {{ [outcome?.size, body.text !== undefined && 'Text shows its source'].filter(Boolean).join(' · ') }}
    </figcaption>
  </figure>
</template>
