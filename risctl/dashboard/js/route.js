// The address holds all that a view needs, so that any view can be reloaded or sent to someone.

import { queryString } from "./service/api.js";

export function currentRoute() {
  const [path, query] = location.hash.slice(2).split("?");
  const [page, subject = ""] = path.split("/");
  return { page: page || "live", subject, query: new URLSearchParams(query) };
}

/** Oracle names and job ids need no escaping. */
export const link = (page, subject = "", query = {}) =>
  `#/${page}${subject ? `/${subject}` : ""}${queryString(query)}`;

export function go(...where) {
  location.hash = link(...where);
}

/** Change the address without leaving the view. */
export const readdress = (...where) => history.replaceState(null, "", link(...where));
