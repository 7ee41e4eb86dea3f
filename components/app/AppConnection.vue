<script setup lang="ts">
const LOOKS: Record<Connection, { label: string, dot: string }> = {
  connecting: { label: 'Connecting…', dot: 'bg-accented' },
  live: { label: 'Live', dot: 'bg-green-500' },
  reconnecting: { label: 'Reconnecting…', dot: 'bg-amber-500 animate-pulse' },
}

const { connection } = useLiveEvents()
</script>

<template>
  <span role="status" aria-label="Connection" class="flex items-center gap-1.5 px-2 text-xs text-muted">
    <span class="size-2 rounded-full" :class="LOOKS[connection].dot" />
    {{ LOOKS[connection].label }}
  </span>
</template>
