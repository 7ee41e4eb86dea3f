<script setup lang="ts">
defineProps<{ look: Look, labelled?: boolean }>()

const COLORS = { success: 'text-success', warning: 'text-warning', error: 'text-error' }
</script>

<template>
  <span class="flex shrink-0 items-center gap-1" :class="COLORS[look.color]" v-bind="labelled ? {} : { 'role': 'img', 'aria-label': look.label, 'title': look.label }">
    <UIcon :name="look.icon" class="size-3.5" />
    <template v-if="labelled">{{ look.label }}</template>
  </span>
</template>
