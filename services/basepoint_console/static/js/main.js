// Sign in, and then show the staff's console or a QSE's.

import { resumeSession } from "./api.js";
import { fill } from "./dom.js";
import { signIn } from "./sign_in.js";
import { openShell } from "./shell.js";

const caller = (await resumeSession()) ?? (await signIn());
const { plan } = await import(caller.qse ? "./plans/qse.js" : "./plans/staff.js");
fill(document.body, openShell(caller, plan(caller)));
