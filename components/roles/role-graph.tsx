'use client';

import {
  Background,
  Controls,
  Handle,
  MarkerType,
  MiniMap,
  Position,
  ReactFlow,
  type Edge,
  type Node,
  type NodeProps,
} from '@xyflow/react';
import '@xyflow/react/dist/style.css';
import clsx from 'clsx';
import { Crosshair, User, Users } from 'lucide-react';
import { useQueryState } from 'nuqs';
import { useMemo, useState, type ReactNode } from 'react';
import { AccountLink, RoleLink } from '@/components/names/account-name';
import { AccountPicker } from '@/components/names/account-picker';
import { Button } from '@/components/ui/button';
import { EmptyState } from '@/components/ui/empty-state';
import { accountFromKey, accountKey } from '@/lib/base/mysql/names/account';
import { summariseRoles, type RoleOverview, type RoleSummary } from '@/lib/identity/roles/overview';
import { drawRoles, NODE_HEIGHT, NODE_WIDTH } from '@/lib/identity/roles/picture';
import { itemAt } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';

type HolderNode = Node<{ name: string; role?: RoleSummary; focused: boolean; onFocus(): void }>;

function Holder({ data: { name, role, focused, onFocus } }: NodeProps<HolderNode>): ReactNode {
  const [Icon, NameLink] = role ? [Users, RoleLink] : [User, AccountLink];
  return (
    <div
      className={clsx(
        'pointer-events-auto flex size-full items-center gap-2 border bg-panel pr-1 pl-3 shadow-xs',
        role ? 'rounded-lg' : 'rounded-full',
        focused ? 'border-accent ring-2 ring-accent/30' : 'border-edge',
      )}
    >
      <Handle type="target" position={Position.Left} className="opacity-0" />
      <Icon className={clsx('size-3.5 shrink-0', role ? 'text-accent' : 'text-muted')} />
      <div className="min-w-0 grow leading-4" title={name}>
        <p className="line-clamp-2 text-xs leading-4 wrap-anywhere">
          <NameLink name={accountFromKey(name)} />
        </p>
        {role && (
          <p className="text-[0.6875rem] text-muted">
            {role.mandatory ? 'Mandatory' : count(role.members, 'member')}
            {role.signsIn && <span className="text-warn">, signs in</span>}
          </p>
        )}
      </div>
      <Button variant="quiet" small className="px-1!" aria-label={`Focus on ${name}`} title="Focus" onClick={onFocus}>
        <Crosshair />
      </Button>
      <Handle type="source" position={Position.Right} className="opacity-0" />
    </div>
  );
}

const NODE_TYPES = { holder: Holder };
// The handles are given here, so that a node needs no measuring and one out of view is never drawn.
const HANDLES = [
  { type: 'target', position: Position.Left, x: 0, y: NODE_HEIGHT / 2 },
  { type: 'source', position: Position.Right, x: NODE_WIDTH, y: NODE_HEIGHT / 2 },
] satisfies Node['handles'];

export function RoleGraph({ overview }: { overview: RoleOverview }): ReactNode {
  const [focus, setFocus] = useQueryState('focus', { history: 'push' });
  const [isPhone] = useState(() => matchMedia('(width < 40rem)').matches);
  const focused = overview.names.indexOf(focus ?? '');
  const { nodes, edges, accountsLeftOut } = useMemo(() => {
    const picture = drawRoles(overview, focused < 0 ? undefined : focused);
    const roles = new Map(summariseRoles(overview).map((role) => [role.index, role]));
    return {
      ...picture,
      nodes: picture.nodes.map(({ index, x, y }): HolderNode => {
        const name = itemAt(overview.names, index);
        const size = { width: NODE_WIDTH, height: NODE_HEIGHT };
        return {
          id: String(index),
          type: 'holder',
          position: { x, y },
          ...size,
          measured: size,
          handles: HANDLES,
          data: { name, role: roles.get(index), focused: index === focused, onFocus: () => void setFocus(name) },
        };
      }),
      edges: picture.edges.map(([member, role, active, admin]): Edge => ({
        id: `${member}-${role}`,
        source: String(member),
        target: String(role),
        ariaLabel: `${overview.names[member]} holds ${overview.names[role]}`,
        label: admin ? 'admin' : undefined,
        markerEnd: { type: MarkerType.ArrowClosed, color: 'var(--color-muted)', width: 16, height: 16 },
        style: active ? undefined : { strokeDasharray: '5 4', stroke: 'var(--color-warn)' },
      })),
    };
  }, [overview, focused, setFocus]);

  return (
    <>
      <div className="mb-3 flex flex-wrap items-center gap-2">
        <div className="w-full sm:w-72">
          <AccountPicker
            label="Focus on an account or role"
            offers="accounts"
            onPick={(name) => setFocus(accountKey(name))}
          />
        </div>
        {focus && <Button onClick={() => setFocus(null)}>Show all roles</Button>}
        <p className="text-xs text-muted">
          {focus && focused < 0 && `There is no ${focus}. `}
          {accountsLeftOut > 0 && `${count(accountsLeftOut, 'more account')} not drawn. `}
          An arrow points to a role that is held. Dashed: inactive at sign-in. Drag to see more.
        </p>
      </div>
      <div className="role-graph panel h-[68vh] overflow-hidden">
        {nodes.length === 0 ? (
          <EmptyState title="No roles yet" />
        ) : (
          <ReactFlow
            key={focused}
            nodes={nodes}
            edges={edges}
            nodeTypes={NODE_TYPES}
            onlyRenderVisibleElements
            // A phone has no room for the whole graph, so it starts at the focus, or else in the corner.
            fitView={!isPhone || focused >= 0}
            fitViewOptions={{ minZoom: 0.7, maxZoom: 1.15, nodes: isPhone ? [{ id: String(focused) }] : undefined }}
            defaultViewport={{ x: 12, y: 12, zoom: 0.85 }}
            minZoom={0.1}
            nodesDraggable={false}
            nodesConnectable={false}
            nodesFocusable={false}
            edgesFocusable={false}
            elementsSelectable={false}
          >
            <Background />
            <Controls showInteractive={false} />
            {nodes.length > 30 && <MiniMap pannable zoomable />}
          </ReactFlow>
        )}
      </div>
    </>
  );
}
