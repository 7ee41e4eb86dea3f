<script setup lang="ts">
const props = defineProps<{ endpoint: Endpoint }>()
const emit = defineEmits<{ close: [] }>()

const PATHS = { status: 'responseStatus', headers: 'responseHeaders', body: 'responseBody' } as const

const draft = ref(toResponseDraft({
  status: props.endpoint.responseStatus,
  headers: props.endpoint.responseHeaders,
  body: props.endpoint.responseBody,
  delayMs: props.endpoint.responseDelayMs,
  template: props.endpoint.responseTemplate,
}))

/** It differs from the empty 200 that senders get while it is off. A status that is being retyped is no number. */
const isDescribed = computed(() => {
  const { status, headers, body } = draft.value
  return (typeof status === 'number' && status !== 200) || headers.trim() !== '' || body !== ''
})

// Nobody writes a first response in order not to send it. One that was switched off, now or earlier, stays off.
const isFirst = !props.endpoint.responseEnabled && !isDescribed.value
const chosen = ref(isFirst ? undefined : props.endpoint.responseEnabled)
const isEnabled = computed({
  get: () => chosen.value ?? isDescribed.value,
  set: isOn => chosen.value = isOn,
})

const { save, isChanged } = useSettingsForm(props.endpoint, () => {
  const { status, headers, body, delayMs, template } = fromResponseDraft(draft.value, PATHS.headers)
  return {
    responseEnabled: isEnabled.value,
    responseStatus: status,
    responseHeaders: headers,
    responseBody: body,
    responseDelayMs: delayMs,
    responseTemplate: template,
  }
})

const whenOff = computed(() => {
  const { delayMs } = draft.value
  return `When off, the answer is an empty 200${delayMs ? `, still after the delay of ${formatDuration(delayMs)}` : ''}.`
})
</script>

<template>
  <AppFormDialog
    title="Response"
    description="What senders get back once their request is stored, unless a rule decides."
    action="Save"
    :submit="save"
    :is-changed
    wide
    @done="emit('close')"
  >
    <UAlert v-if="endpoint.forward?.mode === 'proxy'" color="warning" variant="subtle" description="This endpoint is a proxy, so senders get its target's answer in place of this one." />
    <AppField path="responseDelayMs" label="Delay in ms" help="Senders wait this long, whether the response below is on or off.">
      <ResponseDelay v-model="draft.delayMs" />
    </AppField>
    <USeparator />
    <USwitch v-model="isEnabled" label="Send this response" :description="whenOff" />
    <ResponseFields v-model="draft" :endpoint-id="endpoint.id" :body-rows="5" :path-of="field => PATHS[field]" />
  </AppFormDialog>
</template>
