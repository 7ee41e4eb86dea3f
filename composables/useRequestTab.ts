/** The chosen tab stays as the user steps through requests. */
export function useRequestTab(): Ref<string> {
  return useState('request-tab', () => 'body')
}
