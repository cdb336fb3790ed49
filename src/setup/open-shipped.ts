// Finds the cache that was shipped with the program, in its folder or in its archive.
import path from 'node:path';
import { toByteString } from '../archive/byte-string.ts';
import { archivePart } from '../archive/part.ts';
import { pin } from '../archive/pins.ts';
import { messageOf } from '../base/errors.ts';
import { isShippingOn, openShipped, SHIPPED_FOLDER, shippedFolder, type ShippedFolder } from '../boot/shipped-folder.ts';
import { PLANS_FILE } from '../cache/shipped-format.ts';
import type { Session } from '../run/session.ts';
import { ShippedCache, type Shipment } from '../run/shipped/cache.ts';
import { shippedChecksPart } from '../run/shipped/part.ts';
import { realFs } from '../node/fs.ts';

/** The cache, or why the one that is there cannot serve; undefined if there is none. */
export function openShippedCache(session: Session, archive: string | undefined): ShippedCache | string | undefined {
  const folder = archive === undefined ? shippedFolder() : undefined;
  let shipment: Shipment;
  if (folder) shipment = inFolder(folder);
  else if (archive !== undefined && isShippingOn()) shipment = inArchive(session, archive);
  else return undefined;
  const name = path.join(shipment.root, SHIPPED_FOLDER);
  try {
    const range = shipment.open(PLANS_FILE);
    return range ? new ShippedCache(shipment, range, session.manifests.files) : folder?.refusal;
  } catch (error) {
    return (
      folder?.refusal ??
      `${name} ${error instanceof RangeError || error instanceof SyntaxError ? 'is damaged' : messageOf(error)}`
    );
  }
}

function inFolder(folder: ShippedFolder): Shipment {
  return {
    root: realFs.realpathSync.native(folder.root),
    givenRoot: folder.root,
    open(name) {
      const file = openShipped(folder, name);
      return file && { fd: file.fd, offset: 0, length: file.size };
    },
  };
}

/** Reading an archive's index takes long, so what it says is kept in the usual cache, where there is one. */
function inArchive(session: Session, givenRoot: string): Shipment {
  const root = realFs.realpathSync.native(givenRoot);
  const recall = <T>(question: string, ask: () => T): T | undefined =>
    session.remember(`shipped ${root} ${question}`, (disk) => (disk.enter(root), ask() ?? null)) ?? undefined;
  return {
    root,
    givenRoot,
    open(name) {
      const range = recall(name, () => archivePart().entryRange(root, `${SHIPPED_FOLDER}/${name}`));
      return range && { ...range, fd: pin(toByteString(root)).fd };
    },
    findChange: (key, checks) => recall(key, () => shippedChecksPart().findChangeInArchive(root, checks())),
  };
}
