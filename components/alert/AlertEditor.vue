<script setup lang="ts">
import { describeFiring, type Alert } from '#shared/alerts.ts'

const props = defineProps<{ endpoint: Endpoint }>()
const emit = defineEmits<{ close: [] }>()

const METRICS = [{ value: 'errorRate', label: 'Error rate' }, { value: 'p95', label: 'p95' }]

const { value: health } = useLoaded(() => 'once', signal => api.health(props.endpoint.id, signal))

/** The form has an error rate in percent. */
const scaled = (alert: Alert, factor: number): Alert => ({ ...alert, above: alert.metric === 'errorRate' ? Number((alert.above * factor).toPrecision(12)) : alert.above })

const { entries, add, save, isChanged } = useListForm(props.endpoint, 'alerts', {
  toDrafts: ({ alerts }) => alerts.map(alert => scaled(alert, 100)),
  fromDraft: draft => ({ ...scaled(draft, 0.01), notifyUrl: draft.notifyUrl || undefined }),
})

function addAlert(): void {
  add({ metric: 'errorRate', above: 10, windowMinutes: 5, cooldownMinutes: 15, minRequests: 5 })
}
</script>

<template>
  <AppFormDialog title="Alerts" description="Each is judged as requests finish, and fires at most once in its cooldown." action="Save" :submit="save" :is-changed wide @done="emit('close')">
    <fieldset v-for="({ key, draft, isFromElsewhere }, index) in entries" :key :aria-label="`Alert ${index + 1}`" class="flex min-w-0 flex-wrap items-end gap-3 rounded-md border border-default p-3">
      <p v-if="isFromElsewhere" class="w-full">
        <UBadge label="Saved elsewhere" color="neutral" variant="subtle" />
      </p>
      <UFormField label="When">
        <USelect v-model="draft.metric" :items="METRICS" class="w-32" />
      </UFormField>
      <AppField :path="`alerts.${index}.above`" :wording="draft.metric === 'p95' ? undefined : 'Must be from 0 to below 100.'" :label="draft.metric === 'p95' ? 'Is above, in ms' : 'Is above, in %'">
        <UInput v-model="draft.above" type="number" min="0" :max="draft.metric === 'p95' ? undefined : 99.99" step="any" required class="w-28 font-mono" />
      </AppField>
      <AppField :path="`alerts.${index}.windowMinutes`" label="Over, in min">
        <UInput v-model="draft.windowMinutes" type="number" min="0.01" max="1440" step="any" required class="w-24 font-mono" />
      </AppField>
      <AppField :path="`alerts.${index}.minRequests`" label="Min. requests">
        <UInput v-model.optional="draft.minRequests" type="number" min="1" placeholder="1" class="w-24 font-mono" />
      </AppField>
      <AppField :path="`alerts.${index}.cooldownMinutes`" label="Cooldown, in min">
        <UInput v-model="draft.cooldownMinutes" type="number" min="0" step="any" required class="w-28 font-mono" />
      </AppField>
      <AppField :path="`alerts.${index}.notifyUrl`" label="Also post it to" class="min-w-48 flex-1 basis-1/2">
        <UInput v-model="draft.notifyUrl" type="url" placeholder="https://hooks.slack.com/services/…" class="w-full font-mono" />
      </AppField>
      <AppIconButton icon="i-lucide-trash-2" :label="`Remove alert ${index + 1}`" @click="entries.splice(index, 1)" />
    </fieldset>
    <UButton label="Add an alert" icon="i-lucide-plus" color="neutral" variant="outline" class="self-start" @click="addAlert" />
    <section v-if="health?.alerts.length" aria-label="Fired lately" class="text-sm">
      <h3 class="pb-1 section-title">
        Fired lately
      </h3>
      <p v-for="firing in health.alerts.slice(0, 10)" :key="firing.id" class="border-t border-default py-1.5">
        <time :datetime="firing.firedAt" class="pr-2 text-muted tabular-nums">{{ formatShortTime(firing.firedAt) }}</time>
        {{ describeFiring(firing) }}.
        <span v-if="firing.notifyError" class="text-error">It was not posted. {{ firing.notifyError }}</span>
      </p>
    </section>
  </AppFormDialog>
</template>
