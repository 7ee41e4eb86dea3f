import { eq } from 'drizzle-orm'
import type { Db } from '../db.ts'

/** `store-id` is also written beside the bodies, after which `bodies-at` says where. `secret-digest` stands for the last APP_SECRET. */
type Fact = 'store-id' | 'bodies-at' | 'secret-digest'

export async function getFact(db: Db, name: Fact): Promise<string | undefined> {
  const { facts } = db.tables
  return (await db.select().from(facts).where(eq(facts.name, name)))[0]?.value
}

export async function setFact(db: Db, name: Fact, value: string): Promise<void> {
  const { facts } = db.tables
  await db.insert(facts).values({ name, value }).onConflictDoUpdate({ target: facts.name, set: { value } })
}
