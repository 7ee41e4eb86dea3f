import type { BodyKind } from '#shared/body-kind.ts'
import type { ViewedBody } from '~/utils/body.ts'

/** What every viewer is given. */
export interface ViewerProps {
  body: ViewedBody
  kind: BodyKind
  tools: HTMLElement
  isFilterable: boolean
}
