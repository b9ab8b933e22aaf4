import { truncateSync } from "node:fs";
import { join } from "node:path";
import { atEnd } from "./cleanup";
import { folder, write } from "./folder";
import { output } from "./process";

async function mount(program, ...args) {
  const at = folder();
  await output(program, [...args, at]);
  atEnd(() => output("umount", ["--lazy", at]));
  return at;
}

export const tmpfs = (size = "64m") => mount("mount", "-t", "tmpfs", "-o", `size=${size}`, "tmpfs");

export async function exfat() {
  const image = join(folder({ image: "" }), "image");
  truncateSync(image, 64 * 2 ** 20);
  await output("mkfs.exfat", [image]);
  const device = (await output("losetup", ["--find", "--show", image])).trim();
  atEnd(() => output("losetup", ["--detach", device]));
  return mount("mount.exfat-fuse", device);
}

/** An overlay marks the inode numbers of its lower layer in their top bits. */
export async function hugeInodes(files) {
  const [lower, upper] = [write(await tmpfs(), files), write(await tmpfs(), { "upper/": "", "work/": "" })];
  const layers = `lowerdir=${lower},upperdir=${upper}/upper,workdir=${upper}/work,xino=on`;
  return mount("mount", "-t", "overlay", "-o", layers, "overlay");
}
