/** The build fills this in from package.json. */
declare const PACKAGE_VERSION: string;

export const VERSION: string = PACKAGE_VERSION;
export const SOFTWARE: string = `serve-dir/${VERSION}`;
