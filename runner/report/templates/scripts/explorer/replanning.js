// These functions have the server search for a plan, and show how the search stands.

const NEWS_MILLISECONDS = 250; // The server is asked for news this often.

// Search for the best caches for the present state, and put them in place as one edit.
async function replan(explorer) {
  const { edits, server } = explorer;
  const typed = control("count").value;
  const count = typed === "" ? null : Number(typed);
  const problem = problemOf(edits.now);
  const firstNews = await server.ask("replan", { count });
  complain(null);
  const news = await followSearch(server, firstNews);
  if (!news.caches) return;

  const isOvertaken = !isSame(problem, problemOf(edits.now));
  await explorer.edit((state) => {
    state.caches = news.caches;
  });
  const warning = "These caches were found before your latest edits.";
  find(".news").textContent = isOvertaken ? warning : news.text;
}

// Show a search's news until it ends, and give the last.
async function followSearch(server, news) {
  try {
    while (news.is_running) {
      showSearch(news);
      await new Promise((resolve) => setTimeout(resolve, NEWS_MILLISECONDS));
      news = await server.ask("news");
    }
    return news;
  } finally {
    showSearch({ ...news, is_running: false });
  }
}

function showSearch(news) {
  control("replan").hidden = news.is_running;
  control("stop").hidden = !news.is_running;
  const progress = find(".search progress");
  progress.hidden = !news.is_running;
  progress.value = news.share_done ?? 0;
  find(".news").textContent = news.text;
}

// Clear what the last search has said of its plan, unless a search is under way.
function forgetLastSearch() {
  if (control("stop").hidden) find(".news").textContent = "";
}
