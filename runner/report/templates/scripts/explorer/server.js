// This puts questions to the explorer's server, which keeps no state between them.

class Server {
  // The function `present` gives the fields that every question is sent with.
  constructor(present) {
    this.present = present;
    this.token = new URLSearchParams(location.search).get("token");
    this.lastAsked = {}; // By topic, this settles once the latest question has its answer.
  }

  // Give the answer to a question. Its own `fields` go before the present ones.
  async ask(topic, fields = {}) {
    const response = await this.post(topic, fields);
    return response.json();
  }

  // Ask once the earlier questions on the topic are answered, and give the answer.
  // Give null if it is no longer wanted. A question that an edit has overtaken is never sent.
  async askIfStillWanted(topic, fields, isWanted) {
    const earlier = this.lastAsked[topic] ?? Promise.resolve();
    const asking = earlier.then(() => (isWanted() ? this.ask(topic, fields) : null));
    this.lastAsked[topic] = asking.catch(() => {});
    const answer = await asking;
    return isWanted() ? answer : null;
  }

  // Have the browser save an answer as a file of this name.
  async download(topic, name) {
    const response = await this.post(topic, {});
    const href = URL.createObjectURL(await response.blob());
    htmlWith("a", { href, download: name }).click();
    // The browser does not say when it has finished saving.
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  async post(topic, fields) {
    const headers = { "X-Token": this.token, "Content-Type": "application/json" };
    const body = JSON.stringify({ ...this.present(), ...fields });
    const response = await fetch(`/api/${topic}`, { method: "POST", headers, body }).catch(() => {
      throw new Error("The explorer is not running any more. Your edits are kept in this tab.");
    });
    if (response.ok) return response;
    const { error } = await response.json();
    throw new Error(error);
  }
}
