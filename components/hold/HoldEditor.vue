<script setup lang="ts">
import { firstHeader } from '#shared/headers.ts'
import type { HoldDecision } from '#shared/holds.ts'
import { decidesHook, hookReply, noDecisionIn, PERMISSION_EVENTS, type HookVerdict } from '#shared/refusals.ts'

const props = defineProps<{ request: CapturedRequest, decision: HoldDecision['decision'] }>()
const emit = defineEmits<{ close: [] }>()

const TEXTS = {
  approve: { title: 'Edit, then approve', description: 'What you leave alone goes on byte for byte.', action: 'Approve' },
  respond: { title: 'Answer by hand', description: 'The sender gets this, and the request goes no further.', action: 'Answer' },
  deny: { title: 'Deny', description: 'The sender is told the reason.', action: 'Deny' },
}

const { rpc, source } = props.request
const isMessage = source === 'stdio' || rpc?.kind === 'hook'
const result = rpc?.method === 'tools/call' ? { resultType: 'complete', content: [{ type: 'text', text: '' }] } : {}
const template = (given: object): string => rpc?.kind === 'request' ? JSON.stringify({ jsonrpc: '2.0', id: rpc.id, result: given }, undefined, 2) : ''

const message = ref('')
const always = ref(false)
const edits = ref(toEditsDraft())
const answer = ref(toEditsDraft({ status: 200, body: template(result) }))

// Claude Code acts on nothing but a decision, so the answer to its hook begins as one.
const hookEvent = rpc?.kind === 'hook' ? PERMISSION_EVENTS.find(event => event === rpc.method) : undefined
const verdict = ref<HookVerdict>('deny')
const verdicts = [
  { value: 'deny', label: 'Deny' },
  { value: 'allow', label: 'Allow' },
  ...hookEvent === 'PreToolUse' ? [{ value: 'ask', label: 'Ask in the terminal' }] : [],
]
watch(verdict, (chosen) => {
  if (!hookEvent) return
  const reply: unknown = JSON.parse(hookReply(hookEvent, chosen, 'Decided in Tapline.'))
  answer.value.body = JSON.stringify(reply, undefined, 2)
}, { immediate: true })

// A client refuses a result without structuredContent from a tool that has an output schema.
if (props.decision === 'respond' && rpc?.method === 'tools/call') {
  useLoaded(() => 'once', async (signal) => {
    const tool = (await api.toolLists(props.request.endpointId, signal)).flatMap(({ tools }) => tools).find(({ name }) => name === rpc.tool)
    const { outputSchema } = JSON.parse(tool?.definition ?? '{}') as { outputSchema?: { properties?: object } }
    const structuredContent = Object.fromEntries(Object.keys(outputSchema?.properties ?? {}).map(name => [name, '']))
    if (outputSchema && answer.value.body === template(result)) answer.value.body = template({ ...result, structuredContent })
  })
}

const { text: original, isIncomplete } = useAsk(() => props.request)
watch(original, text => edits.value = { ...edits.value, replacesBody: true, body: text ?? '' })

function requestEdits(): HoldDecision['request'] {
  // A message has no switch for its body, so whatever is typed replaces it.
  const { body, replacesBody } = edits.value
  const wantsBody = replacesBody || (isMessage && body !== '')
  const others = fromEditsDraft({ ...edits.value, replacesBody: false })
  if (!wantsBody) return others
  if (original.value === undefined) return { ...others, body }

  const edited = utf8Edit(original.value, body, firstHeader(props.request.rawHeaders, 'content-type'))
  if (!edited) return others
  const setsType = Object.keys(others?.headers ?? {}).some(name => name.toLowerCase() === 'content-type')
  const headers = edited.contentType && !setsType ? { ...others?.headers, 'Content-Type': edited.contentType } : others?.headers
  return { ...others, headers, body: edited.body }
}

async function submit(): Promise<void> {
  const { decision } = props
  if (decision === 'respond' && hookEvent && !decidesHook(hookEvent, answer.value.body)) throw new Error(noDecisionIn(hookEvent))
  const details = { approve: () => ({ request: requestEdits() }), respond: () => ({ response: fromEditsDraft(answer.value) ?? {} }), deny: () => ({ message: message.value, always: always.value }) }
  await api.decide(props.request, { decision, ...details[decision]() })
}
</script>

<template>
  <AppFormDialog v-bind="TEXTS[decision]" :submit :wide="decision !== 'deny'" @done="emit('close')">
    <template v-if="decision === 'deny'">
      <AppField path="message" label="Reason">
        <UTextarea v-model="message" :rows="3" maxlength="2000" autofocus class="w-full" />
      </AppField>
      <USwitch v-model="always" label="Deny the same from now on" />
    </template>
    <template v-else-if="decision === 'respond' && hookEvent">
      <URadioGroup v-model="verdict" legend="Begin with" :items="verdicts" orientation="horizontal" :ui="{ fieldset: 'flex-wrap gap-x-5' }" />
      <AppField path="response.body" label="Message" help="Claude Code acts only on a decision in this form. Change the reason, or add other fields of a hook's output.">
        <UTextarea v-model="answer.body" :rows="10" spellcheck="false" class="w-full font-mono" />
      </AppField>
    </template>
    <AppField v-else-if="isMessage" :path="decision === 'approve' ? 'request.body' : 'response.body'" label="Message" :help="decision === 'approve' && isIncomplete ? 'The message cannot be shown whole. What you write here replaces all of it; leave this empty to keep it.' : undefined">
      <UTextarea v-model="(decision === 'approve' ? edits : answer).body" :rows="10" spellcheck="false" class="w-full font-mono" />
    </AppField>
    <RuleEdits v-else-if="decision === 'approve'" v-model="edits" side="request" :body-rows="8" />
    <RuleEdits v-else v-model="answer" side="response" :body-rows="8" />
  </AppFormDialog>
</template>
