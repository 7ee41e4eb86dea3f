<script setup lang="ts">
const { side, bodyRows = 3, path = undefined } = defineProps<{
  side: 'request' | 'response'
  bodyRows?: number
  /** What the API calls these edits. By default that is the side. */
  path?: string
}>()
const draft = defineModel<EditsDraft>({ required: true })

const pathOf = (field: string): string => `${path ?? side}.${field}`
</script>

<template>
  <fieldset class="flex min-w-0 flex-col gap-3 rounded-md border border-default p-3 pt-2">
    <legend class="px-1 section-title">
      {{ side === 'request' ? 'On the way out' : 'On the way back' }}
    </legend>
    <div v-if="side === 'request'" class="flex flex-wrap gap-x-4 gap-y-3">
      <AppField :path="pathOf('method')" label="Method">
        <UInput v-model="draft.method" placeholder="as sent" autocapitalize="characters" spellcheck="false" class="w-24 font-mono" />
      </AppField>
      <AppField :path="pathOf('url')" label="URL" help="An origin alone keeps the path and query. A path keeps the origin." class="min-w-48 flex-1">
        <UInput v-model="draft.url" placeholder="as sent" spellcheck="false" autocapitalize="off" class="w-full font-mono" />
      </AppField>
    </div>
    <AppField v-else :path="pathOf('status')" label="Status">
      <UInput v-model.optional="draft.status" type="number" min="200" max="599" placeholder="as sent" class="w-28 font-mono" />
    </AppField>
    <AppField :path="pathOf('headers')" label="Headers to change" hint="One on each line. -Name removes one">
      <UTextarea v-model="draft.headers" :rows="2" autoresize :maxrows="8" spellcheck="false" class="w-full font-mono" />
    </AppField>
    <USwitch v-model="draft.replacesBody" label="Replace the body" />
    <AppField v-if="draft.replacesBody" :path="pathOf('body')">
      <UTextarea v-model="draft.body" aria-label="New body" :rows="bodyRows" spellcheck="false" class="w-full font-mono" />
    </AppField>
  </fieldset>
</template>
