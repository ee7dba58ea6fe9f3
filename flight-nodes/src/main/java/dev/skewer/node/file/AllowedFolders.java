package dev.skewer.node.file;

import dev.skewer.node.error.SqlState;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * Keeps clients within some folders. A path is judged by where the operating system would take it,
 * through every link and {@code ..}, and a refusal does not tell whether the file exists.
 */
public final class AllowedFolders implements Consumer<Path> {
  private final String owner;
  private final List<Path> folders;
  private final List<Path> secrets;

  /** {@code secrets} are files and folders that stay out of reach even inside an allowed folder. */
  public AllowedFolders(List<Path> folders, List<Path> secrets) {
    this("the server", folders, secrets);
  }

  public AllowedFolders(String owner, List<Path> folders, List<Path> secrets) {
    this.owner = owner;
    for (Path folder : folders) {
      if (!Files.isDirectory(folder)) {
        throw SqlState.MISSING_FILE.error("cannot allow %s: no such folder", folder);
      }
    }
    this.folders = destinations(folders);
    this.secrets = destinations(secrets);
  }

  @Override
  public void accept(Path path) {
    Optional<Path> reached = destination(path);
    if (reached.isEmpty()
        || folders.stream().noneMatch(reached.get()::startsWith)
        || secrets.stream().anyMatch(reached.get()::startsWith)) {
      throw SqlState.NOT_PERMITTED.error(
          "permission denied: %s is not among the files that %s allows%s",
          path, owner, folders.isEmpty() ? "; it was started without --allow" : "");
    }
  }

  private static List<Path> destinations(List<Path> paths) {
    return paths.stream().flatMap(path -> destination(path).stream()).toList();
  }

  /** Empty for a broken link, and for {@code ..} after a part that does not exist yet. */
  private static Optional<Path> destination(Path path) {
    Path existing = path.toAbsolutePath();
    Path rest = Path.of("");
    while (!Files.exists(existing, LinkOption.NOFOLLOW_LINKS)) {
      Path name = existing.getFileName();
      Path parent = existing.getParent();
      if (name == null || parent == null || name.toString().equals("..")) {
        return Optional.empty();
      }
      rest = name.resolve(rest);
      existing = parent;
    }
    try {
      return Optional.of(existing.toRealPath().resolve(rest).normalize());
    } catch (IOException e) {
      return Optional.empty();
    }
  }
}
