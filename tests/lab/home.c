/* Preloaded into ssh, which takes ~ from the account and not from HOME. It moves the account's
 * home, so that the tests touch no real one. */
#define _POSIX_C_SOURCE 200809L
#include <pwd.h>
#include <stdlib.h>
#include <sys/types.h>

struct passwd *getpwuid(uid_t uid) {
    static struct passwd account;
    static char strings[16384];
    struct passwd *found = NULL;
    getpwuid_r(uid, &account, strings, sizeof strings, &found);
    account.pw_dir = getenv("ACCOUNT_HOME");
    return found;
}
