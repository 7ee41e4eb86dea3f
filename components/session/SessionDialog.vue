<script setup lang="ts">
defineProps<{ startOn?: 'keys' | 'usage' }>()

const TABS = [{ value: 'identity', slot: 'identity', label: 'Friendly ID' }, { value: 'keys', slot: 'keys', label: 'API keys' }, { value: 'usage', slot: 'usage', label: 'Usage' }]
</script>

<template>
  <UModal title="Session" description="Your endpoints and their requests belong to this session." :ui="{ content: 'max-w-xl', body: 'pt-2 sm:pt-2' }">
    <template #body>
      <UTabs :items="TABS" :default-value="startOn ?? 'identity'" variant="link" size="sm" class="gap-4">
        <template #identity>
          <SessionIdentity />
        </template>
        <template #keys>
          <SessionKeys />
        </template>
        <template #usage>
          <SessionUsage />
        </template>
      </UTabs>
    </template>
  </UModal>
</template>
