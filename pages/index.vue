<script setup lang="ts">
// The session comes first and alone: parallel first calls would each be given a session of their own.
const { value: start, error, reload } = useLoaded(() => 'once', async () => {
  await api.session()
  return api.authStatus()
})
</script>

<template>
  <AppConsole v-if="start" :can-log-out="start.required" />
  <main v-else-if="error" class="flex h-dvh">
    <AppNotice icon="i-lucide-unplug" title="Tapline could not be loaded" :description="error.message">
      <UButton label="Try again" @click="reload" />
    </AppNotice>
  </main>
</template>
