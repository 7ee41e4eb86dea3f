<script setup lang="ts">
const commands = useCommandRegistry().all().filter(command => command.keys)
</script>

<template>
  <UModal title="Keyboard shortcuts" description="Those that apply to what is open now." :ui="{ content: 'max-w-2xl' }">
    <template #body>
      <dl class="gap-8 text-sm sm:columns-2" tabindex="0">
        <div v-for="{ label, keys } in commands" :key="label" class="flex break-inside-avoid items-center justify-between gap-3 py-1">
          <dt>{{ label.replace('…', '') }}</dt>
          <dd class="flex gap-1">
            <UKbd v-for="key in keys" :key :value="key === 'Escape' ? 'escape' : key" class="normal-case" />
          </dd>
        </div>
      </dl>
    </template>
  </UModal>
</template>
