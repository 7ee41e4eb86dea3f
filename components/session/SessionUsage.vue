<script setup lang="ts">
import { useIntervalFn } from '@vueuse/core'
import { formatBytes } from '#shared/format.ts'

const MAX_ROWS = 50

const { endpoints } = useEndpoints()
const { value: usage, error, reload } = useLoaded(() => undefined, signal => api.usage(signal))
useIntervalFn(reload, 5000)

const titles = computed(() => new Map(endpoints.value?.map(endpoint => [endpoint.id, endpointTitle(endpoint)])))
const largest = computed(() => usage.value?.endpoints.toSorted((a, b) => b.storedBytes - a.storedBytes || b.requests - a.requests).slice(0, MAX_ROWS) ?? [])
const rules = computed(() => {
  const { requestsPerEndpoint, requestTtlDays, bodyBytes, capturesPerSecond } = usage.value?.limits ?? {}
  return [
    requestsPerEndpoint && `An endpoint keeps its newest ${countOf(requestsPerEndpoint, 'request')}.`,
    requestTtlDays && `A request is kept for ${countOf(requestTtlDays, 'day')}, unless it is pinned.`,
    bodyBytes && `A body may have ${formatBytes(bodyBytes)}.`,
    capturesPerSecond && `An endpoint takes ${countOf(capturesPerSecond, 'request')} a second.`,
  ].filter(Boolean).join(' ')
})
</script>

<template>
  <AppError v-if="error" :message="error.message" />
  <div v-else-if="usage" class="flex flex-col gap-5 text-sm">
    <div class="grid gap-4 sm:grid-cols-3">
      <SessionMeter label="Stored" :used="usage.storedBytes" :limit="usage.limits.storedBytes" :format="formatBytes" />
      <SessionMeter label="Endpoints" :used="usage.endpoints.length" :limit="usage.limits.endpoints" />
      <SessionMeter label="Open streams" :used="usage.streams" :limit="usage.limits.streams" />
    </div>
    <div v-if="largest.length > 0" role="region" aria-label="Usage by endpoint" tabindex="0" class="max-h-72 overflow-y-auto">
      <table class="w-full table-fixed text-right tabular-nums">
        <thead class="sticky top-0 bg-default text-xs text-muted">
          <tr class="*:pb-1 *:font-medium">
            <th class="w-2/5 text-left">
              Endpoint
            </th>
            <th>Requests</th>
            <th title="The oldest requests that made room at a limit">
              Evicted
            </th>
            <th>Stored</th>
          </tr>
        </thead>
        <tbody>
          <tr v-for="endpoint in largest" :key="endpoint.id" class="border-t border-default *:py-1.5">
            <th scope="row" class="truncate text-left font-normal text-highlighted">
              {{ titles.get(endpoint.id) ?? endpoint.id }}
            </th>
            <td>{{ endpoint.requests.toLocaleString() }}</td>
            <td :class="{ 'text-muted': endpoint.evicted === 0 }">
              {{ endpoint.evicted.toLocaleString() }}
            </td>
            <td>{{ formatBytes(endpoint.storedBytes) }}</td>
          </tr>
        </tbody>
      </table>
      <p v-if="usage.endpoints.length > MAX_ROWS" class="pt-1 text-xs text-muted">
        and {{ countOf(usage.endpoints.length - MAX_ROWS, 'smaller endpoint') }}
      </p>
    </div>
    <p v-if="rules" class="text-xs text-muted">
      {{ rules }}
    </p>
  </div>
</template>
