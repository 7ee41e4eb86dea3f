<script setup lang="ts">
defineProps<{ text: string }>()
</script>

<template>
  <p class="flex shrink-0 items-start gap-2 border-b border-default bg-warning/8 px-4 py-1.5 text-xs wrap-anywhere text-warning">
    <UIcon name="i-lucide-triangle-alert" class="mt-px size-3.5 shrink-0" />
    {{ text }}
  </p>
</template>
