/// <reference types="node" preserve="true" />

export type { Form, Handler, Reply, Request, UploadedFile } from "./routes/api.js";
export { expireCookie, file, html, json, redirect, setCookie, text } from "./routes/reply-helpers.js";
export { type Route, route } from "./routes/route.js";
export { middleware, serve } from "./server/library.js";
export type { ServeOptions, Server } from "./server/public-types.js";
