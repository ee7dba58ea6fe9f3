package dev.skewer.jdbc.server.access;

import dev.skewer.adapter.sql.session.Role;

/** Someone who has been let in. On a server without users that is {@link #ANYONE}. */
public record User(String name, Role role) {
  public static final User ANYONE = new User("", Role.ADMIN);
}
