package dev.skewer.node.file.write;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.runtime.Log;
import dev.skewer.node.store.FolderLock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A hidden folder beside a target, in which the output is written before it is moved into place.
 *
 * <p>Its process holds a lock on it, so the draft of a killed process can be told from a live one.
 * The next COPY into the same folder deletes such a draft. So does the next opening of the
 * database, which keeps a note of each.
 */
public final class Draft implements AutoCloseable {
  private static final String PREFIX = ".skewer-";
  private static final Pattern NAME = Pattern.compile("\\.skewer-[0-9a-f-]{36}");

  /** In a database's folder, the folder of notes. */
  private static final String NOTES = "drafts";

  /** In a draft, where a folder that is being replaced waits until the new one is in place. */
  private static final String REPLACED = "replaced";

  private static final Set<Draft> LIVE = ConcurrentHashMap.newKeySet();

  static {
    Runtime.getRuntime().addShutdownHook(new Thread(() -> LIVE.forEach(Draft::close)));
  }

  private final Path target;
  private final Path folder;
  private final Path note;
  private final @Nullable FolderLock lock;

  Draft(Path target, Path database, FileScope scope) throws IOException {
    this.target = target;
    this.folder = target.resolveSibling(PREFIX + UUID.randomUUID());
    this.note = database.resolve(NOTES).resolve(folder.getFileName());
    scope.guard().accept(folder);
    Files.createDirectory(folder);
    this.lock = tryLock(folder);
    LIVE.add(this);
    try {
      if (lock != null) {
        lock.markDisposable();
      }
      Files.createDirectories(database.resolve(NOTES));
      Files.writeString(note, folder.toString());
    } catch (IOException e) {
      close();
      throw e;
    }
    forEachIn(requireNonNull(folder.getParent()), Draft::sweep);
  }

  /**
   * A draft within a database's folder, for a file that is read once and never moved into place.
   */
  public static Draft scratch(Path database, FileScope scope) throws IOException {
    return new Draft(database.resolve("scratch"), database, scope);
  }

  /** Some network file systems have no locks. A draft there works, but is never swept. */
  private static @Nullable FolderLock tryLock(Path folder) {
    try {
      return new FolderLock(folder, "folder");
    } catch (SkewerException e) {
      return null;
    }
  }

  /** Deletes the drafts that a killed process left while it had this database open. */
  public static void sweepNoted(Path database) {
    forEachIn(
        database.resolve(NOTES),
        note -> {
          try {
            sweep(Path.of(Files.readString(note)));
            Files.delete(note);
          } catch (IOException | InvalidPathException e) {
            Log.event(() -> note + " was not swept: " + e.getMessage());
          }
        });
  }

  /** Whether the path is the {@link #content} of a draft. */
  static boolean isContent(Path path) {
    Path parent = path.getParent();
    return parent != null
        && isNamedAsDraft(parent)
        && Files.isDirectory(path, LinkOption.NOFOLLOW_LINKS);
  }

  /** Where the file or folder is to be written. */
  public Path content() {
    return folder.resolve("content");
  }

  /** Moves the content to the target, in place of what was there and with its permissions. */
  void commit() throws IOException {
    if (Files.exists(target)
        && target.getFileSystem().supportedFileAttributeViews().contains("posix")) {
      Files.setPosixFilePermissions(content(), Files.getPosixFilePermissions(target));
    }
    if (Files.isDirectory(target)) {
      Files.move(
          target,
          Files.createDirectory(folder.resolve(REPLACED)).resolve(target.getFileName()),
          StandardCopyOption.ATOMIC_MOVE);
    }
    Files.move(content(), target, StandardCopyOption.ATOMIC_MOVE);
  }

  @Override
  public void close() {
    if (!LIVE.remove(this)) {
      return;
    }
    try (lock) {
      restore(folder);
      MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
      Files.deleteIfExists(note);
    } catch (IOException e) {
      Log.warning(SkewerException.io("delete " + folder, e).getMessage());
    }
  }

  private static void sweep(Path draft) {
    if (isNamedAsDraft(draft)) {
      FolderLock.sweep(draft, () -> restore(draft));
    }
  }

  /** Puts back a folder that was moved aside, if nothing has taken its place. */
  private static void restore(Path draft) {
    for (String name : requireNonNullElse(draft.resolve(REPLACED).toFile().list(), new String[0])) {
      try {
        if (!Files.exists(draft.resolveSibling(name))) {
          Files.move(draft.resolve(REPLACED).resolve(name), draft.resolveSibling(name));
        }
      } catch (IOException e) {
        throw SkewerException.io("restore " + draft.resolveSibling(name), e);
      }
    }
  }

  private static boolean isNamedAsDraft(Path path) {
    return NAME.matcher(String.valueOf(path.getFileName())).matches();
  }

  private static void forEachIn(Path parent, Consumer<Path> action) {
    for (String name :
        requireNonNullElse(
            parent.toFile().list((unused, entry) -> entry.startsWith(PREFIX)), new String[0])) {
      action.accept(parent.resolve(name));
    }
  }
}
