/** `navigator.clipboard` exists only on HTTPS and localhost, and Tapline is often reached by plain HTTP on a LAN. */
export async function copyText(text: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text)
  }
  catch {
    if (!copyBySelection(text)) throw new Error('The browser refused to copy. Select the text and copy it by hand.')
  }
}

function copyBySelection(text: string): boolean {
  const focused = document.activeElement
  const field = Object.assign(document.createElement('textarea'), { value: text, readOnly: true, className: 'sr-only' })
  // A text area would turn CRLF into LF.
  field.addEventListener('copy', (event) => {
    event.clipboardData?.setData('text/plain', text)
    event.preventDefault()
  })
  // Dialogs and menus keep the focus inside themselves.
  ;(focused?.closest('[role=dialog], [role=menu]') ?? document.body).append(field)
  field.select()
  const isCopied = document.execCommand('copy')
  field.remove()
  if (focused instanceof HTMLElement) focused.focus()
  return isCopied
}
