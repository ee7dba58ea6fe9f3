package dev.skewer.node.file;

import com.google.common.base.CharMatcher;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.grid.ZarrStore;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.regex.PatternSyntaxException;

/** Finds the files that a path with {@code *}, {@code **}, {@code ?}, brackets or braces names. */
public final class Glob {
  private static final CharMatcher WILD = CharMatcher.anyOf("*?[{");

  private Glob() {}

  /** The matches, sorted by name. A file that bears the very name is taken as it is. */
  public static List<DataFile> expand(String pattern, FileScope scope) {
    try {
      Path whole = pathOf(pattern);
      int fixed = 0;
      Path base = whole.getRoot() == null ? Path.of("") : whole.getRoot();
      while (fixed < whole.getNameCount() && WILD.matchesNoneOf(whole.getName(fixed).toString())) {
        base = base.resolve(whole.getName(fixed++));
      }
      scope.guard().accept(base);
      if (fixed == whole.getNameCount() || Files.exists(whole)) {
        return Files.isDirectory(whole) && !ZarrStore.isStore(whole)
            ? TableFolder.files(new DataFile(pattern, whole, scope))
            : List.of(new DataFile(pattern, whole, scope));
      }
      SortedSet<Path> found = new TreeSet<>();
      walk(base, whole, fixed, scope, found);
      if (found.isEmpty()) {
        throw SqlState.MISSING_FILE.error("no file matches %s", pattern);
      }
      return found.stream().map(path -> new DataFile(path.toString(), path, scope)).toList();
    } catch (IOException e) {
      throw SkewerException.io("list " + pattern, e);
    } catch (InvalidPathException | PatternSyntaxException e) {
      throw new SkewerException(
          SqlState.BAD_ARGUMENT, "'" + pattern + "' is no valid path or pattern", e);
    }
  }

  /** The path that a user means by this name, in which {@code ~/} is their home folder. */
  public static Path pathOf(String name) {
    return name.startsWith("~/")
        ? Path.of(System.getProperty("user.home"), name.substring(2))
        : Path.of(name);
  }

  /** Whether the matches are the files of a folder that was named as a table. */
  static boolean namesFolder(String pattern, List<DataFile> matches) {
    return !matches.get(0).path().equals(pathOf(pattern)) && Files.isDirectory(pathOf(pattern));
  }

  private static void walk(Path at, Path pattern, int depth, FileScope scope, Set<Path> found)
      throws IOException {
    scope.query().check();
    scope.guard().accept(at);
    if (depth == pattern.getNameCount()) {
      if (!Files.isDirectory(at) || ZarrStore.isStore(at)) {
        found.add(at);
      }
      return;
    } else if (!Files.isDirectory(at)) {
      return;
    }
    String part = pattern.getName(depth).toString();
    boolean deep = part.equals("**");
    if (deep) {
      walk(at, pattern, depth + 1, scope, found);
    }
    try (DirectoryStream<Path> entries = Files.newDirectoryStream(at, part)) {
      for (Path entry : entries) {
        if (part.startsWith(".") || !entry.getFileName().toString().startsWith(".")) {
          walk(
              entry,
              pattern,
              deep && Files.isDirectory(entry, LinkOption.NOFOLLOW_LINKS) ? depth : depth + 1,
              scope,
              found);
        }
      }
    }
  }
}
