<script setup lang="ts">
import { LazyAppPalette, LazySessionDialog } from '#components'
import { isGate } from '#shared/endpoint-settings.ts'

defineProps<{ canLogOut: boolean }>()

const isPhone = useIsPhone()
const { endpoints } = useEndpoints()
// Once it is there it stays, because a hold outlasts its rule.
const hasInbox = computed<boolean>(had => had || (endpoints.value ?? []).some(({ rules }) => rules.some(({ action }) => isGate(action))))
const open = useDialog()
const attempt = useAttempt()
const logOut = (): Promise<void> => attempt('You are still logged in', () => api.logOut().then(() => leaveForLogin()))
</script>

<template>
  <header class="flex h-12 shrink-0 items-center gap-1 border-b border-default px-3 max-sm:gap-0 max-sm:pr-1">
    <slot />
    <!-- On a phone the buttons come first, and the logo shows as far as there is room for it. -->
    <div class="@container min-w-0 flex-1">
      <AppLogo class="@max-[5.5rem]:text-[0px] @max-[1.5rem]:hidden" />
    </div>
    <AppConnection />
    <LazyHoldInboxButton v-if="hasInbox" />
    <UButton v-if="!isPhone" icon="i-lucide-command" label="Commands" color="neutral" variant="ghost" size="sm" @click="open(LazyAppPalette)" />
    <AppNotificationsMenu />
    <UButton icon="i-lucide-key-round" :label="isPhone ? undefined : 'Session'" aria-label="Session" color="neutral" variant="ghost" size="sm" @click="open(LazySessionDialog)" />
    <UColorModeButton size="sm" />
    <AppIconButton v-if="canLogOut" icon="i-lucide-log-out" label="Log out" @click="logOut" />
  </header>
</template>
