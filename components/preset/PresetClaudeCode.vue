<script setup lang="ts">
import type { ApiEndpoint } from '#shared/api.ts'
import { blocksHttpHook } from '#shared/claude-code.ts'
import { HOOK_APPROVAL } from '#shared/rule-presets.ts'
import { withApproval } from '#shared/rules/approval.ts'
import { shellQuote } from '#shared/shell.ts'

const props = defineProps<{ endpoint: Endpoint }>()
const emit = defineEmits<{ close: [] }>()

/** The hold must expire first, because a hook that times out has decided nothing. */
const SPARE_SECONDS = 30

const EVENTS = [
  { value: 'PermissionRequest', label: 'When it would ask in the terminal' },
  { value: 'PreToolUse', label: 'Before every command and edit' },
]

const COMMAND_HELP = 'Needed on a private network or a VPN, where Claude Code blocks HTTP hooks. '
  + 'It also sends the question to the terminal if Tapline is down, whereas a failed HTTP hook lets Claude Code go on.'

const { changeEndpoint, create } = useEndpoints()
const target = shallowRef<ApiEndpoint>(props.endpoint)
const event = ref('PermissionRequest')
const isHttpBlocked = blocksHttpHook(props.endpoint.payloadUrl)
const isCommand = ref(isHttpBlocked)

const snippet = computed(() => {
  const { rules, payloadUrl } = target.value
  const { action } = rules.find(({ name }) => name === HOOK_APPROVAL.rule.name) ?? HOOK_APPROVAL.rule
  const timeout = Math.ceil(action.type === 'hold' ? action.timeoutMs / 1000 : 0) + SPARE_SECONDS
  const hook = isCommand.value ? { type: 'command', command: `tapline hook ${shellQuote(payloadUrl)}`, timeout } : { type: 'http', url: payloadUrl, timeout }
  return JSON.stringify({ hooks: { [event.value]: [{ matcher: event.value === 'PreToolUse' ? 'Bash|Edit|Write|NotebookEdit' : '*', hooks: [hook] }] } }, undefined, 2)
})

/** Why Claude Code would not get the decisions that are made on this endpoint. */
function obstacleOf({ forward, signature }: ApiEndpoint): string | undefined {
  if (forward?.mode === 'proxy') {
    return `It is a proxy, so a question that you approve would go on to ${forward.url}, and Claude Code would not get your answer.`
  }
  return signature?.enforce ? 'It enforces signatures, so it would refuse each question before you saw it.' : undefined
}

const obstacle = computed(() => obstacleOf(target.value))

// The dialog stays open after it has made an endpoint, because the settings to paste have that one's URL.
async function submit(): Promise<void> {
  if (obstacle.value) {
    target.value = await create({ settings: { name: 'Claude Code', rules: [HOOK_APPROVAL.rule] } })
    return
  }
  await changeEndpoint(target.value.id, (current) => {
    target.value = current
    return obstacleOf(current) ? undefined : withApproval(current, HOOK_APPROVAL)
  })
  if (!obstacle.value) emit('close')
}
</script>

<template>
  <AppFormDialog
    title="Claude Code"
    description="Its questions wait in the inbox, which also opens on a phone. One that nobody answers is denied."
    :action="obstacle ? 'Use a new endpoint' : 'Save'"
    :submit
    :is-changed="() => false"
    wide
  >
    <UAlert v-if="obstacle" color="warning" variant="subtle" title="This endpoint cannot answer Claude Code" :description="obstacle" class="wrap-anywhere" />
    <template v-else>
      <URadioGroup v-model="event" legend="Ask me" :items="EVENTS" :ui="{ fieldset: 'gap-y-2' }" />
      <USwitch v-model="isCommand" label="Go through the tapline command" :description="COMMAND_HELP" />
      <UAlert
        v-if="isHttpBlocked && !isCommand"
        color="warning"
        variant="subtle"
        description="This server's address looks private, so Claude Code would block this hook and go on without it."
      />
      <AppSnippet :text="snippet" label="For .claude/settings.json" />
    </template>
  </AppFormDialog>
</template>
