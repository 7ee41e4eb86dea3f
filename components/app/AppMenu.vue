<script setup lang="ts">
import type { DropdownMenuItem } from '@nuxt/ui'

const props = withDefaults(defineProps<{ label: string, commands: Command[], icon?: string, labelled?: boolean }>(), { icon: 'i-lucide-ellipsis' })

const isPhone = useIsPhone()
const items = computed(() => props.commands.map(({ label, icon, keys, run }): DropdownMenuItem => ({ label, icon, kbds: isPhone.value ? undefined : keys, onSelect: () => void run() })))
</script>

<template>
  <UDropdownMenu :items :modal="false" :content="{ align: 'end' }">
    <UButton :icon :label="labelled ? label : undefined" :aria-label="label" :title="label" color="neutral" variant="ghost" size="sm" />
  </UDropdownMenu>
</template>
