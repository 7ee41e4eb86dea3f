<script setup lang="ts">
defineProps<{
  to: HTMLElement
  code: Record<'fold' | 'unfold' | 'find', () => unknown> | null
  folds?: boolean
}>()
</script>

<template>
  <Teleport :to>
    <AppIconButton icon="i-lucide-search" label="Find in the body" @click="code?.find()" />
    <template v-if="folds">
      <AppIconButton icon="i-lucide-chevrons-down-up" label="Fold all" @click="code?.fold()" />
      <AppIconButton icon="i-lucide-chevrons-up-down" label="Unfold all" @click="code?.unfold()" />
    </template>
  </Teleport>
</template>
