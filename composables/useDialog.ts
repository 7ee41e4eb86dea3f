import { AppConfirm } from '#components'

type PropsOf<Dialog> = Dialog extends new () => { $props: infer Props } ? Props : never

/** Opens a component as a dialog, and resolves with what it closes with. */
export function useDialog(): <Dialog extends Component>(dialog: Dialog, props?: PropsOf<Dialog>) => Promise<unknown> {
  const overlay = useOverlay()
  return (dialog, props) => overlay.create<Component>(dialog, { destroyOnClose: true }).open(props as never).result
}

export function useConfirm(): (question: PropsOf<typeof AppConfirm>) => Promise<boolean> {
  const open = useDialog()
  return async question => await open(AppConfirm, question) === true
}
