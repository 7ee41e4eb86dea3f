<script setup lang="ts">
defineProps<{ icon: string, title: string, description?: string }>()
</script>

<template>
  <div class="m-auto flex max-w-sm flex-col items-center gap-2 p-6 text-center">
    <UIcon :name="icon" class="mb-1 size-8 text-dimmed" />
    <p class="font-medium text-highlighted">
      {{ title }}
    </p>
    <p v-if="description" class="text-sm wrap-anywhere text-muted">
      {{ description }}
    </p>
    <div v-if="$slots.default" class="mt-2 flex gap-2">
      <slot />
    </div>
  </div>
</template>
