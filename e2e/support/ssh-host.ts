// OpenSSH's server and git daemon on loopback. Each is started for one connection, as inetd does it, so any free port serves.

import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { userInfo } from 'node:os';
import { findTool } from './browser.ts';
import { gitEnvironment } from './shell.ts';

async function inetd(program: string, args: string[], env: NodeJS.ProcessEnv) {
  const children = new Set<ChildProcess>();
  const state = { connections: 0, log: '' };
  const server = createServer({ pauseOnConnect: true, noDelay: true }, (socket) => {
    const child = spawn(program, args, { env, stdio: [socket, socket, 'pipe'] });
    socket.destroy();
    state.connections++;
    children.add(child.on('exit', () => children.delete(child)));
    child.stderr!.on('data', (text) => (state.log += text));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(state, {
    port: (server.address() as AddressInfo).port,
    close() {
      server.close();
      for (const child of children) child.kill();
    },
  });
}

/** Serves the repositories under `root`, for pushing too. */
export function startGitDaemon(root: string) {
  const options = [
    '--inetd',
    '--export-all',
    '--enable=receive-pack',
    '--log-destination=stderr',
    `--base-path=${root}`,
  ];
  return inetd('git', ['daemon', ...options], gitEnvironment);
}

/**
 * `root` is the account's home, and `root/bin` comes first on its PATH. In the client's configuration, the host
 * `modern` passes GIT_PROTOCOL on and `plain` does not.
 */
export async function startSshHost(root: string) {
  const [sshd, ssh, keygen] = ['sshd', 'ssh', 'ssh-keygen'].map(findTool) as [string, string, string];
  const dir = `${root}/.ssh`;
  for (const each of [dir, `${root}/bin`, `${root}/client`]) fs.mkdirSync(each, { recursive: true });
  // Ssh finds the user's own configuration whatever HOME says.
  fs.writeFileSync(`${root}/client/ssh`, `#!/bin/sh\nexec '${ssh}' -F '${dir}/config' "$@"\n`, { mode: 0o755 });
  for (const name of ['host', 'user', 'stranger'])
    execFileSync(keygen, ['-q', '-t', 'ed25519', '-N', '', '-f', `${dir}/${name}`]);

  // As root, sshd would demand an account and a directory of its own. So scripts/tool.sh has it run under this id.
  const [user, id] = [userInfo().username, '4242'];
  fs.writeFileSync(`${dir}/passwd`, [user, 'git'].map((name) => `${name}:x:${id}:${id}::${root}:/bin/sh\n`).join(''));
  fs.writeFileSync(`${dir}/group`, `${user}:x:${id}:\n`);
  const account = { NSS_WRAPPER_PASSWD: `${dir}/passwd`, NSS_WRAPPER_GROUP: `${dir}/group` };
  const session = { ...gitEnvironment, HOME: root, PATH: `${root}/bin:${process.env.PATH}` };
  const settings = [
    `HostKey ${dir}/host`,
    `AuthorizedKeysFile ${dir}/user.pub`,
    'StrictModes no',
    'UsePAM no',
    'PasswordAuthentication no',
    'KbdInteractiveAuthentication no',
    `SetEnv ${Object.entries(session)
      .map(([name, value]) => `"${name}=${value}"`)
      .join(' ')}`,
  ];
  const start = (name: string, ...more: string[]) => {
    fs.writeFileSync(`${dir}/${name}`, [...settings, ...more, ''].join('\n'));
    return inetd(sshd, ['-i', '-e', '-f', `${dir}/${name}`], account);
  };
  const servers = { modern: await start('modern', 'AcceptEnv GIT_PROTOCOL'), plain: await start('plain') };

  fs.writeFileSync(`${dir}/known_hosts`, `test-host ${fs.readFileSync(`${dir}/host.pub`, 'utf8')}`);
  fs.writeFileSync(
    `${dir}/config`,
    `Host plain
      Port ${servers.plain.port}
    Host modern git.example
      Port ${servers.modern.port}
    Host *
      HostName 127.0.0.1
      HostKeyAlias test-host
      UserKnownHostsFile ${dir}/known_hosts
      GlobalKnownHostsFile /dev/null
      IdentityFile ${dir}/user
      IdentityAgent none
      # The default takes several times as long.
      KexAlgorithms curve25519-sha256
      BatchMode yes
    `,
  );
  return {
    ...servers,
    user,
    /** With these variables, `ssh` has the client's configuration. */
    env: { PATH: `${root}/client:${process.env.PATH}`, GIT_SSH_COMMAND: '', GIT_SSH: '' },
    close: () => Object.values(servers).forEach((server) => server.close()),
  };
}
