const steps = [];

/** Registers something to undo when the part ends, however it ends. */
export const atEnd = (step) => void steps.push(step);

export async function cleanUp() {
  for (let step = steps.pop(); step; step = steps.pop()) {
    await Promise.resolve().then(step).catch(console.error);
  }
}
