<script setup lang="ts">
import { PROVIDERS } from '#shared/providers.ts'

defineProps<{ endpoint: Endpoint, hasPath: boolean, hasOwnUrls?: boolean }>()
const target = defineModel<Target>({ required: true })
</script>

<template>
  <div class="flex gap-2">
    <slot />
    <AppField path="url" label="Target URL" class="min-w-0 flex-1">
      <UInput v-model="target.url" type="url" :required="!hasOwnUrls" :placeholder="hasOwnUrls ? 'Where each one went' : 'https://example.com/hooks'" autofocus class="w-full font-mono" />
    </AppField>
  </div>
  <div v-if="hasPath || endpoint.signature" class="flex flex-wrap gap-x-6 gap-y-2">
    <UCheckbox v-if="hasPath" v-model="target.appendPath" label="Append the sub-path and query" />
    <UCheckbox v-if="endpoint.signature" v-model="target.resign" :label="`Sign it now, as ${PROVIDERS[endpoint.signature.provider].label}`" />
  </div>
</template>
