<script setup lang="ts">
import type { Operation } from '~/components/reference/ReferenceRoute.vue'

interface OpenApi {
  info: { description: string }
  tags: { name: string }[]
  paths: Record<string, Record<string, Operation>>
  components: { schemas: Record<string, Schema> }
}

useHead({ title: 'API reference · Tapline' })

const documentUrl = appUrl('api/openapi.json')
const { value: api, error } = useLoaded(() => 'once', signal => callJson<OpenApi>(documentUrl, { signal }))
const routes = computed(() => Object.entries(api.value?.paths ?? {}).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({ method: method.toUpperCase(), path, operation }))))
</script>

<template>
  <main class="mx-auto flex max-w-3xl flex-col gap-8 px-4 py-6">
    <header class="flex flex-col gap-2">
      <a :href="appUrl('')" aria-label="Tapline console" class="self-start"><AppLogo /></a>
      <h1 class="mt-4 text-2xl font-semibold text-highlighted">
        API reference
      </h1>
      <p class="text-sm text-muted">
        Send an API key as <code class="font-mono">Authorization: Bearer …</code>, or keep the session's cookie. {{ api?.info.description }}
        This page shows the <a :href="documentUrl" class="text-primary underline">OpenAPI document</a>.
      </p>
      <AppError :message="error?.message" />
    </header>
    <section v-for="{ name } in api?.tags" :key="name">
      <h2 class="border-b border-default pb-2 text-lg font-semibold text-highlighted" v-text="name" />
      <ReferenceRoute v-for="route in routes.filter(({ operation }) => operation.tags.includes(name))" :key="route.method + route.path" v-bind="route" />
    </section>
    <section v-if="api">
      <h2 class="border-b border-default pb-2 text-lg font-semibold text-highlighted">
        Shapes
      </h2>
      <pre v-for="(schema, name) in api.components.schemas" :key="name" class="pt-4 font-mono text-xs/5 wrap-anywhere whitespace-pre-wrap"><b class="text-highlighted">{{ name }}</b> = {{ outline(schema) }}</pre>
    </section>
  </main>
</template>
