<script setup lang="ts">
const { held } = useHeld()
const count = computed(() => held.value?.length ?? 0)
const isPhone = useIsPhone()
</script>

<template>
  <UButton :href="appUrl('inbox')" external icon="i-lucide-inbox" :aria-label="count > 0 ? `Inbox: ${count} waiting` : 'Inbox'" :color="count > 0 ? 'primary' : 'neutral'" :variant="count > 0 ? 'solid' : 'ghost'" size="sm">
    {{ [!isPhone && 'Inbox', count].filter(Boolean).join(' ') }}
  </UButton>
</template>
