package dev.skewer.adapter.sql.session;

import dev.skewer.adapter.cluster.monitor.Viewer;
import java.nio.file.Path;
import java.util.function.Consumer;

/**
 * What a session may do and reach.
 *
 * @param files throws for a file or folder that is out of reach
 */
public record Privileges(String user, Role role, Consumer<Path> files) {
  static final Privileges ALL = new Privileges("", Role.ADMIN, path -> {});

  Viewer viewer() {
    return new Viewer(user, role == Role.ADMIN);
  }
}
