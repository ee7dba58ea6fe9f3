package dev.skewer.node.store;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.Faults;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Set;

/**
 * A store's segments as plain bytes, for replicas and backups. A copy arrives under a name that no
 * catalog has, and takes its real name only when it is whole, checked and on disk.
 */
public record SegmentFiles(SegmentStore store) {
  /** A part shorter than this is a file's last. */
  public static final int PART_BYTES = 1 << 20;

  /** Reads the whole segment, and fails unless every checksum is right. */
  public void verify(String segment) {
    new SegmentReader(store.node(), store.path(segment)).verify();
  }

  public byte[] read(String segment, long offset) {
    try (FileChannel file = FileChannel.open(store.path(segment))) {
      return SegmentReader.read(file, offset, Math.min(PART_BYTES, file.size() - offset)).array();
    } catch (IOException e) {
      throw Copy.unreadable(store.node(), store.path(segment), e);
    }
  }

  /** Writes one part of a copy that is arriving as {@code draft}. */
  public void receive(String segment, String draft, long offset, ByteBuffer part) {
    Path path = store.path(draft);
    boolean last = part.remaining() < PART_BYTES;
    try {
      try (FileChannel file =
          FileChannel.open(
              path,
              StandardOpenOption.WRITE,
              offset == 0 ? StandardOpenOption.CREATE_NEW : StandardOpenOption.WRITE)) {
        Faults.atDiskWrite();
        for (long at = offset; part.hasRemaining(); ) {
          at += file.write(part, at);
        }
        if (last) {
          file.force(true);
        }
      }
      if (last) {
        install(segment, draft);
      }
    } catch (IOException e) {
      throw SkewerException.io("write " + store.path(segment), e);
    }
  }

  private void install(String segment, String draft) throws IOException {
    try {
      verify(draft);
    } catch (SkewerException e) {
      throw e.state() != SqlState.DAMAGED
          ? e
          : new SkewerException(SqlState.DAMAGED, "segment " + segment + " is damaged", e);
    }
    Path target = store.path(segment);
    Files.move(store.path(draft), target, StandardCopyOption.ATOMIC_MOVE);
    SegmentStore.syncFolder(requireNonNull(target.getParent()));
    store.forget(Set.of(segment));
  }
}
