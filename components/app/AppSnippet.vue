<script setup lang="ts">
defineProps<{ text: string, label?: string, help?: string }>()
</script>

<template>
  <div class="flex flex-col gap-1">
    <div v-if="runsTapline(text)" data-testid="install-line" class="flex items-center gap-1 text-xs text-muted">
      <p class="min-w-0">
        Install the command once, with Node 20 or later:
        <code class="font-mono wrap-anywhere text-default" v-text="installCommand()" />
      </p>
      <AppCopyButton :text="installCommand()" what="install line" />
    </div>
    <div class="flex items-center gap-2 text-sm font-medium">
      <slot name="label">
        {{ label }}
      </slot>
      <AppCopyButton :text what="snippet" />
      <slot />
    </div>
    <pre data-testid="connect-snippet" class="rounded-md border border-default bg-muted px-3 py-2 font-mono text-xs wrap-anywhere whitespace-pre-wrap" v-text="text" />
    <p v-if="help" class="text-xs text-muted" v-text="help" />
  </div>
</template>
