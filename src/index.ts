/// <reference types="node" preserve="true" />
export { expireCookie, file, html, json, redirect, setCookie, text } from "./features/reply-helpers.js";
export { type Route, route } from "./features/route.js";
export type { Form, Handler, Reply, Request, UploadedFile } from "./http/api.js";
export { middleware, serve } from "./server/library.js";
export type { ServeOptions, Server } from "./server/public-types.js";
