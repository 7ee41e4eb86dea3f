<script setup lang="ts">
defineProps<{ title: string, description: string, action: string, dismissal?: string }>()
const emit = defineEmits<{ close: [isConfirmed: boolean] }>()
</script>

<template>
  <UModal :title :description :close="false" :ui="{ footer: 'justify-end', content: 'divide-none', description: 'wrap-anywhere' }">
    <template #footer>
      <UButton :label="dismissal ?? 'Cancel'" color="neutral" variant="outline" @click="emit('close', false)" />
      <UButton :label="action" color="error" @click="emit('close', true)" />
    </template>
  </UModal>
</template>
