import { resolve } from 'node:path'
import { dataToJson, describeData, readDataFile } from '../data/index.ts'

export async function inspect(file: string, names: string[], asJson: boolean): Promise<void> {
  const { value, notes } = await readDataFile(resolve(file), names)
  for (const note of notes) console.error(`[unfold] ${file}: ${note}`)
  console.log(asJson ? JSON.stringify(dataToJson(value)) : describeData(value))
}
