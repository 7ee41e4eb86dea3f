<script setup lang="ts">
import type { SignatureSettings } from '#shared/endpoint-settings.ts'
import { HASHES, PROVIDER_NAMES, PROVIDERS, SIGNATURE_ENCODINGS, type ProviderName } from '#shared/providers.ts'

const props = defineProps<{ endpoint: Endpoint, suggested?: ProviderName }>()
const emit = defineEmits<{ close: [] }>()

const CHOICES = [{ value: 'none', label: 'None' }, ...PROVIDER_NAMES.map(value => ({ value, label: PROVIDERS[value].label }))]

const saved = props.endpoint.signature
const provider = ref<ProviderName | 'none'>(saved?.provider ?? props.suggested ?? 'github')
const secret = ref('')
const enforce = ref(saved?.enforce ?? false)
const tolerance = ref(saved?.toleranceSeconds)
const verifyToken = ref(saved?.verifyToken ?? '')
const hmac = reactive({ header: saved?.header, algorithm: saved?.algorithm ?? 'sha256', encoding: saved?.encoding ?? 'hex', prefix: saved?.prefix, timestampHeader: saved?.timestampHeader })

const keepsSecret = computed(() => provider.value === saved?.provider)

function optionsFor(name: ProviderName): Partial<SignatureSettings> {
  if (name === 'hmac') return Object.fromEntries(Object.entries(hmac).filter(([, value]) => value))
  return name === 'meta' ? { verifyToken: verifyToken.value || undefined } : {}
}

const { save, isChanged } = useSettingsForm(props.endpoint, () => ({
  signature: provider.value === 'none'
    ? null
    : { provider: provider.value, secret: secret.value || undefined, enforce: enforce.value, toleranceSeconds: tolerance.value, ...optionsFor(provider.value) },
}))
</script>

<template>
  <AppFormDialog title="Signature" description="Checks every request, the stored ones too, and answers the provider's handshake." action="Save" :submit="save" :is-changed @done="emit('close')">
    <UFormField label="Provider">
      <USelect v-model="provider" :items="CHOICES" class="w-full" />
    </UFormField>
    <template v-if="provider !== 'none'">
      <AppField path="signature.secret" label="Secret" :help="`${PROVIDERS[provider].secret}. It is stored encrypted, and never shown again.`">
        <!-- A password field would have the browser offer the console's own login here. -->
        <UInput v-model="secret" :required="!keepsSecret" :placeholder="keepsSecret ? 'Leave empty to keep the stored one' : ''" autocomplete="off" autocapitalize="off" spellcheck="false" class="w-full font-mono" />
      </AppField>
      <AppField v-if="provider === 'meta'" path="signature.verifyToken" label="Verify token" help="The one that you give Meta with the URL. If empty, any is accepted.">
        <UInput v-model="verifyToken" class="w-full font-mono" />
      </AppField>
      <div v-if="provider === 'hmac'" class="grid grid-cols-2 gap-4">
        <AppField path="signature.header" label="Header">
          <UInput v-model="hmac.header" placeholder="X-Signature" class="w-full font-mono" />
        </AppField>
        <AppField path="signature.prefix" label="Prefix">
          <UInput v-model="hmac.prefix" class="w-full font-mono" />
        </AppField>
        <UFormField label="Hash">
          <USelect v-model="hmac.algorithm" :items="[...HASHES]" class="w-full" />
        </UFormField>
        <UFormField label="Encoding">
          <USelect v-model="hmac.encoding" :items="[...SIGNATURE_ENCODINGS]" class="w-full" />
        </UFormField>
        <AppField path="signature.timestampHeader" label="Timestamp header" help="If set, the signed string is its value, a dot and the body." class="col-span-2">
          <UInput v-model="hmac.timestampHeader" class="w-full font-mono" />
        </AppField>
      </div>
      <AppField path="signature.toleranceSeconds" label="Allowed age in seconds" help="For signatures with a timestamp. If empty, the provider's own limit; 0 allows any age.">
        <UInput v-model.optional="tolerance" type="number" min="0" class="w-28 font-mono" />
      </AppField>
      <USwitch v-model="enforce" label="Enforce" description="A request without a valid signature is stored, answered 401 and not forwarded." />
    </template>
  </AppFormDialog>
</template>
