<script setup lang="ts">
import type { CommandPaletteGroup } from '@nuxt/ui'

const emit = defineEmits<{ close: [] }>()

const { endpoints } = useEndpoints()
const { select } = useSelection()

// A command runs once the palette has gone and given the focus back, or it could not move the focus itself.
let chosen: (() => unknown) | undefined
const choose = (run: () => unknown) => (): void => {
  chosen = run
  emit('close')
}
onUnmounted(() => setTimeout(() => chosen?.()))

const groups: CommandPaletteGroup[] = [
  { id: 'commands', label: 'Commands', items: useCommandRegistry().all().filter(command => !command.isHidden).map(({ label, icon, keys, run }) => ({ label, icon, kbds: keys, onSelect: choose(run) })) },
  {
    id: 'endpoints',
    label: 'Endpoints',
    items: endpoints.value?.map(endpoint => ({
      label: endpointTitle(endpoint),
      icon: 'i-lucide-webhook',
      onSelect: choose(() => select({ endpoint: endpoint.id, request: undefined, q: undefined, view: undefined })),
    })),
  },
]
</script>

<template>
  <UModal title="Commands" description="Type to find a command or an endpoint." :transition="false">
    <template #content>
      <UCommandPalette :groups placeholder="Find a command or an endpoint" :fuse="{ resultLimit: 50 }" close class="h-96" @update:open="emit('close')" />
    </template>
  </UModal>
</template>
