<script setup lang="ts">
defineProps<{ message: string | undefined }>()
</script>

<template>
  <UAlert v-if="message" role="alert" color="error" variant="subtle" icon="i-lucide-circle-alert" :description="message" class="wrap-anywhere" />
</template>
