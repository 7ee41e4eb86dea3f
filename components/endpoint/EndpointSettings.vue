<script setup lang="ts">
import { usualAction } from '#shared/endpoint-settings.ts'
import { PROVIDERS } from '#shared/providers.ts'

const props = defineProps<{ endpoint: Endpoint }>()

const actions = useEndpointActions()
const status = computed(() => usualAction(props.endpoint).status)

/** A button has a `value` while its setting is in use. */
const buttons = computed(() => {
  const { rules, signature, forward, redact } = props.endpoint
  return [
    { name: 'Rules', command: 'Edit the rules…', icon: 'i-lucide-list-ordered', value: rules.length || undefined, edit: actions.editRules },
    { name: 'Signature', command: 'Check signatures…', icon: 'i-lucide-shield-check', value: signature && PROVIDERS[signature.provider].label, edit: actions.editSignature },
    { name: 'Forward', command: 'Forward requests…', icon: 'i-lucide-forward', value: forward?.mode, edit: actions.editForward },
    ...redact ? [{ name: 'Masking', command: 'Change what is masked…', icon: 'i-lucide-eye-off', value: 'on', edit: actions.editRedact }] : [],
  ]
})

useCommands(() => [
  { label: 'Edit the response…', icon: 'i-lucide-reply', keys: ['r'], run: () => actions.editResponse(props.endpoint) },
  ...buttons.value.map(({ command, icon, edit }) => ({ label: command, icon, run: () => edit(props.endpoint) })),
])
</script>

<template>
  <UFieldGroup size="sm">
    <UButton :icon="endpoint.responseDelayMs > 0 ? 'i-lucide-timer' : 'i-lucide-reply'" color="neutral" variant="outline" @click="actions.editResponse(endpoint)">
      <span class="@max-xl:sr-only">Response</span>
      <span class="font-mono" :class="statusColor(status)">{{ status }}</span>
      <span v-if="endpoint.responseDelayMs > 0" class="text-muted @max-xl:sr-only">after {{ formatDuration(endpoint.responseDelayMs) }}</span>
    </UButton>
    <UButton
      v-for="{ name, icon, value, edit } in buttons"
      :key="name"
      :icon
      :aria-label="value ? `${name}: ${value}` : name"
      :title="value ? `${name}: ${value}` : name"
      :color="value ? 'primary' : 'neutral'"
      :variant="value ? 'subtle' : 'outline'"
      @click="edit(endpoint)"
    >
      <span class="@max-5xl:hidden">{{ name }}</span>
    </UButton>
  </UFieldGroup>
</template>
