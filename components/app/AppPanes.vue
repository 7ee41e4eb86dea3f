<script setup lang="ts">
/** Two panes side by side. The first keeps its width, which the user can drag, and the second takes the rest. */
const props = defineProps<{ name: string, width: number, minWidth: number }>()

const items = [
  { slot: 'first', sizeUnit: 'px', defaultSize: props.width, minSize: props.minWidth },
  { slot: 'second', minSize: 30 },
] as const
</script>

<template>
  <USplitter
    :items="[...items]"
    :auto-save-id="`tapline-${name}`"
    class="min-h-0 flex-1"
    :ui="{ panel: 'min-w-0 flex-col', handle: 'w-px bg-border data-[state=drag]:bg-primary data-[state=hover]:bg-primary' }"
  >
    <template #first>
      <slot name="first" />
    </template>
    <template #second>
      <slot name="second" />
    </template>
  </USplitter>
</template>
