package dev.skewer.jdbc.server.web;

import java.net.URISyntaxException;
import java.nio.file.FileSystemNotFoundException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.CodeSource;
import java.util.Optional;

/** The small JDBC driver, which the build and the package both put beside Skewer's own jar. */
final class DriverJar {
  static final String NAME = "skewer-jdbc.jar";

  private DriverJar() {}

  static Optional<Path> find() {
    CodeSource source = DriverJar.class.getProtectionDomain().getCodeSource();
    try {
      return source == null
          ? Optional.empty()
          : Optional.of(Path.of(source.getLocation().toURI()).resolveSibling(NAME))
              .filter(Files::isRegularFile);
    } catch (URISyntaxException
        | IllegalArgumentException
        | FileSystemNotFoundException withinAnotherArchive) {
      return Optional.empty();
    }
  }
}
