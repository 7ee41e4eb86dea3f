import { AppConfirm } from '#components'

type PropsOf<Dialog> = Dialog extends new () => { $props: infer Props } ? Props : never

/** Opens a component as a dialog, and resolves with what it closes with. It does nothing if that dialog is open already. */
export function useDialog(): <Dialog extends Component>(dialog: Dialog, props?: PropsOf<Dialog>) => Promise<unknown> {
  const overlay = useOverlay()
  return async (dialog, props) => {
    // Its code may still be loading, and until then nothing covers the button that opens it.
    if (overlay.overlays.some(({ component, isOpen }) => isOpen && component === dialog)) return undefined
    return overlay.create<Component>(dialog, { destroyOnClose: true }).open(props as never).result
  }
}

export function useConfirm(): (question: PropsOf<typeof AppConfirm>) => Promise<boolean> {
  const open = useDialog()
  return async question => await open(AppConfirm, question) === true
}
