<script setup lang="ts">
import type { NuxtError } from '#app'

defineProps<{ error: NuxtError }>()
</script>

<template>
  <main class="flex h-dvh">
    <AppNotice
      icon="i-lucide-compass"
      :title="error.status === 404 ? 'There is no such page' : 'Something went wrong'"
      :description="error.status === 404 ? 'Capture URLs begin with /api/payload/.' : error.message"
    >
      <UButton label="Open the console" :href="appUrl('')" external />
    </AppNotice>
  </main>
</template>
