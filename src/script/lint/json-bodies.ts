import { type Node, staticName } from '../../compiler/ast.ts';
import type { BundleView } from './bundle-view.ts';

/** Where each function of `k6/http` takes its body. The params come next. */
const BODY_POSITIONS = new Map(
  Object.entries({ post: 1, put: 1, patch: 1, del: 1, options: 1, request: 2, asyncRequest: 2 }),
);

function httpFunction(callee: Node, { scopes }: BundleView): string | undefined {
  const isMember = callee.type === 'MemberExpression';
  const imported = scopes.references.get(isMember ? callee.object : callee)?.imported;
  if (imported?.module !== 'k6/http') return undefined;
  return isMember ? staticName(callee) : imported.name;
}

/** The body and params of each request that a call makes. */
function requestsOf(name: string, args: Node[], view: BundleView): (Node | null | undefined)[][] {
  if (name !== 'batch') return BODY_POSITIONS.has(name) ? [args.slice(BODY_POSITIONS.get(name))] : [];
  const list = view.follow(args[0]);
  const entries =
    list?.type === 'ArrayExpression' ? list.elements : list?.type === 'ObjectExpression' ? list.properties : [];
  return entries.map((entry) => {
    const request = view.follow(entry);
    if (request?.type === 'ArrayExpression') return request.elements.slice(2);
    return [view.member(request, 'body'), view.member(request, 'params')];
  });
}

/** An object goes out as a form whatever the header says, so the server sees broken JSON and the test measures its refusal. */
export function objectBodiesUnderJson(view: BundleView): string[] {
  return [...view.scopes.owners.keys()].flatMap((call) => {
    if (call.type !== 'CallExpression') return [];
    return requestsOf(httpFunction(call.callee, view) ?? '', call.arguments, view).flatMap(([body, params]) => {
      const object = view.follow(body);
      const type = view.follow(view.member(view.member(params, 'headers'), 'content-type'));
      const isJson = type?.type === 'Literal' && /^\s*application\/([\w.-]+\+)?json\b/i.test(String(type.value));
      const place = isJson && object?.type === 'ObjectExpression' ? view.placeOf(body!) : undefined;
      if (place === undefined) return [];
      return `${place}: the Content-Type is JSON, but the body is an object, which is sent as a form. Pass JSON.stringify(body).`;
    });
  });
}
