<script setup lang="ts">
import type { Forward } from '#shared/endpoint-settings.ts'

const props = defineProps<{ endpoint: Endpoint }>()
const emit = defineEmits<{ close: [] }>()

const MODES = [
  { value: 'mirror', label: 'Mirror', description: 'The sender gets the usual answer. The target gets each request afterwards, in order, with retries.' },
  { value: 'proxy', label: 'Proxy', description: 'The sender gets the target\'s answer, or 502 if there is none.' },
  { value: 'off', label: 'Off' },
]

const mode = ref<Forward['mode'] | 'off'>(props.endpoint.forward?.mode ?? 'mirror')
const url = ref(props.endpoint.forward?.url ?? '')

const { save, isChanged } = useSettingsForm(props.endpoint, () => ({
  forward: mode.value === 'off' ? null : { url: url.value, mode: mode.value },
}))
</script>

<template>
  <AppFormDialog title="Forward" description="Sends each request on, byte for byte, so that its signature still verifies." action="Save" :submit="save" :is-changed @done="emit('close')">
    <AppField path="forward.url" label="Target URL" help="The sub-path and query are appended. A private or local address must be in the server's OUTBOUND_ALLOW.">
      <UInput v-model="url" type="url" :required="mode !== 'off'" :disabled="mode === 'off'" placeholder="https://example.com/hooks" autofocus class="w-full font-mono" />
    </AppField>
    <URadioGroup v-model="mode" legend="Mode" :items="MODES" :ui="{ fieldset: 'gap-y-2.5' }" />
  </AppFormDialog>
</template>
