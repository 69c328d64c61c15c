// Talking to the app. Addresses are relative, so each carries the key that the page's own has.
export class Refusal extends Error {}
export class Gone extends Error {}

// However often it is asked for, the work runs once at a time, and once more after the last asking.
export function oneAtATime(work) {
  let [isBusy, isDue] = [false, false];
  return async () => {
    isDue = true;
    if (isBusy) return;
    isBusy = true;
    try {
      while (isDue) {
        isDue = false;
        await work();
      }
    } finally {
      isBusy = false;
    }
  };
}

export async function call(name, body = {}) {
  let response, answer;
  try {
    const headers = { "Content-Type": "application/json" };
    response = await fetch(`api/${name}`, { method: "POST", headers, body: JSON.stringify(body) });
    answer = await response.json();
  } catch {
    throw new Gone();
  }
  if (!response.ok) throw new Refusal(answer.problem);
  return answer;
}
