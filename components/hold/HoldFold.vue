<script setup lang="ts">
// A long part of what is asked. Each part folds by itself, so that a long one cannot hide the next.
defineProps<{
  /** How much is folded. Without it, nothing is. */
  amount: string | undefined
}>()

const isOpen = ref(false)
const root = useTemplateRef('root')

async function toggle(): Promise<void> {
  isOpen.value = !isOpen.value
  await nextTick()
  if (!isOpen.value) root.value?.scrollIntoView({ block: 'center' })
}
</script>

<template>
  <div ref="root" class="flex flex-col gap-1">
    <slot :is-folded="amount !== undefined && !isOpen" />
    <UButton
      v-if="amount"
      :label="isOpen ? 'Fold this again' : `Show ${amount}`"
      :icon="isOpen ? 'i-lucide-chevrons-down-up' : 'i-lucide-chevrons-up-down'"
      :aria-expanded="isOpen"
      :ui="{ label: 'whitespace-normal' }"
      color="warning"
      variant="outline"
      size="sm"
      block
      @click="toggle"
    />
  </div>
</template>
