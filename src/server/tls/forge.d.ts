// The object to which each of node-forge's modules adds its part. Its published types cover only the whole.
declare module "node-forge/lib/forge.js" {
  import forge from "node-forge";
  export default forge;
}
