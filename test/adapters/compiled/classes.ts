import {
  RequiresAuthentication,
  RequiresGuest,
  RequiresPermissions,
  RequiresRoles,
  RequiresUser,
} from "../../../src/index.js";

export * from "../../../src/index.js";
export * from "../../../src/testing/index.js";

export class Documents {
  readonly #title = "report";

  @RequiresAuthentication
  bare() {
    return this.#title;
  }

  @RequiresAuthentication()
  called(suffix = "") {
    return this.#title + suffix;
  }

  @RequiresUser()
  known() {
    return "known";
  }

  @RequiresGuest()
  join() {
    return "joined";
  }

  @RequiresPermissions("view", "edit")
  both() {
    return "both";
  }

  @RequiresPermissions(["view", "edit"], { match: "any" })
  either() {
    return "either";
  }

  @RequiresRoles("admin")
  @RequiresPermissions("purge")
  async purge() {
    return "purged";
  }

  @RequiresRoles("admin")
  static count() {
    return 1;
  }

  open() {
    return "open";
  }
}

export class Drafts extends Documents {
  override both() {
    return "overridden";
  }
}

@RequiresRoles("admin")
export class Panel {
  readonly bound = this.show.bind(this);

  constructor(readonly name = "panel") {}

  show() {
    return this.name;
  }

  @RequiresPermissions("purge")
  wipe() {
    return "wiped";
  }
}

export class SubPanel extends Panel {
  override show() {
    return "overridden";
  }
  override wipe() {
    return "overridden";
  }
  added() {
    return "added";
  }
}

@RequiresRoles("admin")
export class AdminDocuments extends Documents {}
