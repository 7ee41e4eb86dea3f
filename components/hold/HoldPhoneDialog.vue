<script setup lang="ts">
import { encode } from 'uqr'

const { value: link, error, reload } = useLoaded(() => 'once', api.createLink)

const code = computed(() => {
  const { data, size } = encode(link.value?.url ?? '', { ecc: 'M', border: 4 })
  return { size, path: data.flatMap((row, y) => row.map((isDark, x) => isDark ? `M${x} ${y}h1v1h-1z` : '')).join('') }
})
const { text: left, isOver } = useCountdown(() => link.value?.expiresAt)
const isLocal = computed(() => /^(?:localhost|127\.|\[::1\])/.test(link.value ? new URL(link.value.url).hostname : ''))
</script>

<template>
  <UModal title="Open on a phone" description="Whoever follows this link is in your session. It works once, and for five minutes.">
    <template #body>
      <div class="flex flex-col items-center gap-3">
        <AppError :message="error?.message" />
        <template v-if="link">
          <AppNotice v-if="isOver" icon="i-lucide-timer-off" title="This link has expired" />
          <svg v-else role="img" aria-label="QR code" :viewBox="`0 0 ${code.size} ${code.size}`" shape-rendering="crispEdges" class="size-64 rounded-lg bg-white fill-black"><path :d="code.path" /></svg>
          <p v-if="!isOver" class="text-sm text-muted">
            <span role="timer" class="tabular-nums">{{ left }}</span> left
          </p>
          <UAlert v-if="isLocal" color="warning" variant="subtle" description="A phone cannot reach this address. Open the console by one that it can, or have the operator set PUBLIC_URL and HOST." />
          <div class="flex gap-2">
            <AppCopyButton v-if="!isOver" :text="link.url" what="link" labelled color="neutral" variant="outline" />
            <UButton label="Make a new one" color="neutral" variant="outline" @click="reload" />
          </div>
        </template>
      </div>
    </template>
  </UModal>
</template>
