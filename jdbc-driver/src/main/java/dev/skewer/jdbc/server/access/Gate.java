package dev.skewer.jdbc.server.access;

import dev.skewer.adapter.sql.session.Privileges;
import dev.skewer.adapter.sql.session.Session;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.AllowedFolders;
import java.util.function.Consumer;

/** The one way from a client to the database, so that every protocol has the same rules. */
public final class Gate {
  private final Session owner;
  private final Users users;
  private final AllowedFolders folders;
  private final Consumer<Throwable> faults;

  /** {@code faults} is told of internal errors, whose details no client sees. */
  public Gate(Session owner, Users users, AllowedFolders folders, Consumer<Throwable> faults) {
    this.owner = owner;
    this.users = users;
    this.folders = folders;
    this.faults = faults;
  }

  public Users users() {
    return users;
  }

  public Session sessionFor(User user) {
    return owner.guest(new Privileges(user.name(), user.role(), folders));
  }

  /** What a client may be told of a failure. */
  public SkewerException forClient(Throwable failure) {
    SkewerException known = SkewerException.from(failure);
    if (known.state() != SqlState.INTERNAL) {
      return new SkewerException(known.state(), known.getMessage(), null);
    }
    faults.accept(failure);
    return SqlState.INTERNAL.error("internal error; the server's log has the details");
  }
}
