-- Runs in a Neovim that has the plugin as a plain package, no configuration, and examples/resource.tca open.
-- scripts/test-neovim.sh sets that up.

local repository = assert(vim.env.TCA_REPOSITORY)
local resource = vim.api.nvim_get_current_buf()
local passed, failed = 0, 0
---@type string[]
local messages = {}
---@diagnostic disable-next-line: duplicate-set-field
vim.notify = function(message)
  table.insert(messages, message)
end

---@param name string
---@param body fun()
local function test(name, body)
  messages = {}
  local is_ok, failure = xpcall(body, debug.traceback)
  io.stdout:write(is_ok and 'ok    ' or 'FAIL  ', name, is_ok and '' or '\n' .. tostring(failure), '\n')
  passed, failed = passed + (is_ok and 1 or 0), failed + (is_ok and 0 or 1)
  vim.cmd('silent! lclose | silent! tabonly! | silent! only!')
  vim.api.nvim_set_current_buf(resource)
end

local function equal(actual, expected)
  assert(vim.deep_equal(actual, expected), ('expected %s, got %s'):format(vim.inspect(expected), vim.inspect(actual)))
end

---@param text string
---@param part string
local function contains(text, part)
  assert(text:find(part, 1, true), ('expected %q in:\n%s'):format(part, text))
end

---@param what string
---@param condition fun(): any
local function wait_for(what, condition)
  local function holds()
    return condition() and true or false
  end
  assert(vim.wait(120000, holds, 20), ('gave up waiting for %s; messages: %s'):format(what, vim.inspect(messages)))
end

---@param buffer integer
local function text_of(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, false), '\n')
end

---@param code string
---@param buffer? integer
---@return vim.Diagnostic[]
local function diagnostics(code, buffer)
  return vim.tbl_filter(function(diagnostic)
    return diagnostic.code == code
  end, vim.diagnostic.get(buffer or 0))
end

---@param code string
local function wait_for_diagnostic(code)
  wait_for(code, function()
    return #diagnostics(code) > 0
  end)
end

---@param part string
local function wait_for_message(part)
  wait_for(part, function()
    return table.concat(messages, '\n'):find(part, 1, true)
  end)
end

---@param part string
local function wait_for_verdict(part)
  wait_for(part, function()
    return (vim.b.tca_status or ''):find(part, 1, true)
  end)
end

--- Makes a new folder with these files, and gives its path.
---@param files table<string, string[]>
---@return string
local function folder_of(files)
  local folder = vim.fn.tempname()
  vim.fn.mkdir(folder)
  for name, lines in pairs(files) do
    vim.fn.writefile(lines, folder .. '/' .. name)
  end
  return folder
end

--- Opens a new contract.
---@param lines string[]
local function edit(lines)
  local path = vim.fn.tempname() .. '.tca'
  vim.fn.writefile(lines, path)
  vim.cmd.edit(path)
end

---@param pattern string
local function go_to(pattern)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(pattern, 'c') > 0, pattern)
end

--- Opens the menu of code actions at the cursor, and takes the first whose title has `part`.
---@param part string
local function take_action(part)
  ---@diagnostic disable-next-line: duplicate-set-field
  vim.ui.select = function(items, _, choose)
    choose(vim.tbl_filter(function(item)
      return item.action.title:find(part, 1, true) ~= nil
    end, items)[1])
  end
  vim.lsp.buf.code_action()
end

--- Waits for the location list, and gives the text at which each of its entries lands.
---@return string[]
local function jump_through_list()
  wait_for('the location list', function()
    return vim.bo.filetype == 'qf'
  end)
  local targets = {}
  for index, entry in ipairs(vim.fn.getloclist(0)) do
    if entry.valid == 1 then
      vim.cmd('silent ll ' .. index)
      table.insert(targets, vim.api.nvim_get_current_line():sub(vim.fn.col('.')))
    end
  end
  return targets
end

--- All that is shown at the end of a line.
---@param line integer counts from 0
---@return string
local function inline_text(line)
  local options = { type = 'virt_text', details = true }
  return vim.inspect(vim.api.nvim_buf_get_extmarks(0, -1, { line, 0 }, { line, -1 }, options))
end

local function health()
  vim.cmd('silent checkhealth tca')
  return text_of(0)
end

test('opening a contract is enough to see its conflict, inline', function()
  equal(vim.bo.filetype, 'tca')
  wait_for_diagnostic('conflict')
  equal(#diagnostics('conflict'), 1)
  local warning = assert(diagnostics('conflict')[1])
  equal(vim.api.nvim_buf_get_text(0, warning.lnum, warning.col, warning.lnum, warning.end_col or 0, {}), { 'q4' })
  equal(warning.severity, vim.diagnostic.severity.WARN)
  contains(warning.message, 'A.get at 0, B.request at 1min, A.start at 2min')
  contains(inline_text(warning.lnum), 'A must release and must not release')
  equal(assert(vim.diagnostic.config()).virtual_text, false)
end)

test('the verdict is there for a status line, and failOn makes hints of mild conflicts', function()
  wait_for('the verdict', function()
    return vim.b.tca_status == '1 conflict (passing)'
  end)
  local client = assert(vim.lsp.get_clients({ name = 'tca' })[1])
  for _, case in ipairs({ { 'dependent', vim.diagnostic.severity.HINT }, { 'passing', vim.diagnostic.severity.WARN } }) do
    client:notify('workspace/didChangeConfiguration', { settings = { tca = { failOn = case[1] } } })
    wait_for(case[1], function()
      return (diagnostics('conflict')[1] or {}).severity == case[2]
    end)
  end
  edit(vim.fn.readfile(repository .. '/tests/data/graded/ping-pong.tca'))
  wait_for('the verdict', function()
    return vim.b.tca_status == 'impossible to comply with, no conflicts'
  end)
end)

test('it is highlighted, and comments can be toggled', function()
  go_to('must not')
  equal(vim.fn.synIDattr(vim.fn.synID(vim.fn.line('.'), vim.fn.col('.'), 1), 'name'), 'tcaProhibition')
  edit({ 'party A' })
  vim.cmd.normal('gcc')
  equal(text_of(0), '// party A')
end)

test('hovering q5 shows the inherited obligation', function()
  go_to([[state \zsq5]])
  vim.lsp.buf.hover()
  wait_for('the hover', function()
    return vim.b[resource].lsp_floating_preview
  end)
  local hover = text_of(vim.api.nvim_win_get_buf(vim.b[resource].lsp_floating_preview))
  contains(hover, 'A must release when t <= 15min')
  contains(hover, 'q3')
end)

local STEPS = {
  'on A.get -> q2',
  'on B.request -> q3 reset t',
  'on A.start -> q4',
  'persistent A must release when t <= 15min',
  'A must not release',
}

test(':TcaWitness lists the steps, each jumping to its transition', function()
  vim.cmd('TcaWitness')
  equal(jump_through_list(), STEPS)
  contains(vim.fn.getloclist(0)[2].text, '1min B ')
end)

test('so does the code action', function()
  go_to([[state \zsq4]])
  take_action('Show how this happens')
  equal(jump_through_list(), STEPS)
end)

test('steps land on the right column after letters of several bytes', function()
  edit({ 'party Käufer', 'action größe, b', 'rule ä𝒳: after Käufer.größe, Käufer must b', 'rule ban: Käufer must not b' })
  wait_for_diagnostic('conflict')
  vim.cmd('TcaWitness')
  equal(jump_through_list(), { 'Käufer.größe, Käufer must b', 'Käufer must b', 'Käufer must not b' })
end)

test(':TcaFlatten opens the five states, read-only, and reuses its window', function()
  for _ = 1, 2 do
    vim.api.nvim_set_current_win(vim.fn.bufwinid(resource))
    vim.cmd('TcaFlatten')
    wait_for('the flattening', function()
      return vim.api.nvim_get_current_buf() ~= resource
    end)
    equal({ vim.bo.filetype, vim.bo.modifiable, vim.fn.winnr('$') }, { 'tca', false, 2 })
    equal(select(2, text_of(0):gsub('state q', '')), 5)
    contains(text_of(0), 'inherited from q3')
  end
end)

test('the first code action forbids start in q3, and the warning goes', function()
  go_to([[state \zsq4]])
  take_action('')
  wait_for('the fix', function()
    return (text_of(0):match('state q3 %b{}') or ''):find('\n    A must not start\n')
  end)
  -- The fix leaves q4 unreachable, which shows that the edited text has been checked to the end.
  wait_for_diagnostic('unreachable-state')
  equal(diagnostics('conflict'), {})
  vim.cmd('TcaWitness')
  wait_for_message('no conflicts')
end)

test('the commands say so when the contract has errors', function()
  edit({ 'party A', 'rule r: A must pay' })
  wait_for('an error', function()
    return #vim.diagnostic.get(0) > 0
  end)
  vim.cmd('TcaFlatten | TcaWitness')
  wait_for_message('to see its flattening')
  wait_for_message('to see how a conflict happens')
end)

test('a contract of sentences is highlighted and checked, and a priority removes its conflict', function()
  edit(vim.fn.readfile(repository .. '/tests/data/editors/supply.tca'))
  go_to('otherwise')
  equal(vim.fn.synIDattr(vim.fn.synID(vim.fn.line('.'), vim.fn.col('.'), 1), 'name'), 'tcaContextual')
  wait_for_diagnostic('conflict')
  go_to('rule delivery')
  vim.cmd('normal A,\rsubject to frozen')
  contains(text_of(0), '10 days,\n  subject to frozen\n')
  wait_for('a clean verdict', function()
    return #vim.diagnostic.get(0) == 0
  end)
end)

test('a new buffer is checked once it has a name, and under each later name', function()
  for _, naming in ipairs({ 'write', 'file' }) do
    vim.cmd('enew | setfiletype tca')
    local buffer = vim.api.nvim_get_current_buf()
    vim.api.nvim_buf_set_lines(0, 0, -1, false, { 'party A' })
    contains(health(), ('WARNING buffer %d is not being checked'):format(buffer))
    vim.cmd('tabclose')
    vim.cmd(('silent %s %s.tca'):format(naming, vim.fn.tempname()))
    wait_for_diagnostic('unused')
    for renaming, change in pairs({ file = { '?', 'syntax' }, saveas = { 'rule r: B may a', 'unknown-party' } }) do
      vim.cmd(('silent %s %s.tca'):format(renaming, vim.fn.tempname()))
      vim.api.nvim_buf_set_lines(0, 0, -1, false, { change[1] })
      wait_for_diagnostic(change[2])
    end
  end
end)

test('formatting leaves the marks between its changes alone', function()
  edit({ 'party  A', 'action a', 'rule r: A may a', 'rule  s: A may a', 'action spare' })
  wait_for_diagnostic('unused')
  local namespace = vim.api.nvim_create_namespace('')
  local mark = vim.api.nvim_buf_set_extmark(0, namespace, 2, 8, {})
  vim.lsp.buf.format({ timeout_ms = 120000 })
  contains(text_of(0), 'party A\naction a\nrule r: A may a\nrule s:')
  equal(vim.api.nvim_buf_get_extmark_by_id(0, namespace, mark, {}), { 2, 8 })
end)

test('indenting restores every example, and continued lines', function()
  local awkward = {
    'contract "a { // b"',
    'party A,',
    '  B',
    'clause c { // }',
    '  // {',
    '  state s { on A.a -> s }',
    '  state t {',
    '    A may a when x > 1 and',
    '      x < 2 or',
    '      x > 5',
    '    on A.a -> s }',
    '}',
    'action a',
  }
  local texts = vim.tbl_map(vim.fn.readfile, vim.fn.glob(repository .. '/examples/*.tca', false, true))
  assert(#texts > 0)
  for _, lines in ipairs(vim.list_extend(texts, { awkward })) do
    edit(vim.tbl_map(vim.trim, lines))
    vim.cmd('silent normal! gg=G')
    equal(vim.diff(table.concat(lines, '\n') .. '\n', text_of(0) .. '\n'), '')
  end
end)

test('an amendment conflicts with its master, until that is edited', function()
  local folder = folder_of({
    ['master.tca'] = { 'party Seller', 'action deliver', 'rule right: Seller may deliver' },
    ['amendment.tca'] = { 'import "master.tca"', 'rule ban: Seller must not deliver' },
  })
  vim.cmd.edit(folder .. '/amendment.tca')
  local amendment = vim.api.nvim_get_current_buf()
  wait_for_diagnostic('conflict')
  equal(assert(diagnostics('conflict')[1]).lnum, 1)

  vim.api.nvim_win_set_cursor(0, { 2, 11 })
  vim.lsp.buf.definition()
  wait_for('the master', function()
    return vim.fn.expand('%:t') == 'master.tca' and #vim.lsp.get_clients({ bufnr = 0 }) > 0
  end)
  vim.api.nvim_buf_set_lines(0, 2, 3, false, { 'rule right: Seller may deliver, subject to ban' })
  wait_for('the conflict to go', function()
    return #diagnostics('conflict', amendment) == 0
  end)
  vim.cmd('bdelete!')
end)

test('a failed scenario and a false claim are in the verdict', function()
  local sound = { 'party A', 'action pay', 'rule payment: A must pay within 5 days' }
  edit(vim.list_extend(sound, { 'scenario late { 6d A.pay; expect ok }', 'claim unpaid: never A.pay' }))
  wait_for_verdict('1 failed scenario, 1 false claim')
end)

test('two imports with a conflict at the same position each have their steps, in their own file', function()
  local folder = folder_of({
    ['hire.tca'] = { 'party Owner', 'action enter', 'rule entry: Owner may enter', 'rule quiet: Owner must not enter' },
    ['loan.tca'] = { 'party Lender', 'action call', 'rule calls: Lender may call', 'rule grace: Lender must not call' },
    ['both.tca'] = { 'import "hire.tca"', 'import "loan.tca"' },
  })
  local expected = { { 'Owner may enter', 'Owner must not enter' }, { 'Lender may call', 'Lender must not call' } }
  local function by_code_action()
    take_action('Show how this happens')
  end
  for line, norms in ipairs(expected) do
    for _, show in ipairs({ vim.cmd.TcaWitness, by_code_action }) do
      vim.cmd('silent! lclose | edit ' .. folder .. '/both.tca')
      wait_for_verdict('2 conflicts')
      vim.api.nvim_win_set_cursor(0, { line, 10 })
      show()
      equal(jump_through_list(), norms)
    end
  end
end)

test('a change to an import on disk reaches the verdict and the hints', function()
  local folder = folder_of({
    ['terms.tca'] = { 'party A', 'action order, pay', 'rule payment: after A.order, A must pay within 5d' },
    ['order.tca'] = { 'import "terms.tca"', 'scenario s {', '  0 A.order', '  4d A.pay', '}' },
  })
  ---@param part string
  local function wait_for_hint(part)
    wait_for('a hint with ' .. part, function()
      return vim.inspect(vim.lsp.inlay_hint.get({ bufnr = 0 })):find(part, 1, true)
    end)
  end
  vim.cmd.edit(folder .. '/order.tca')
  wait_for_verdict('no conflicts')
  vim.lsp.inlay_hint.enable(true, { bufnr = 0 })
  wait_for_hint('5d')
  local shorter = { 'party A', 'action order, pay', 'rule payment: after A.order, A must pay within 3d' }
  vim.fn.writefile(shorter, folder .. '/terms.tca')
  wait_for_verdict('1 failed scenario')
  wait_for_hint('3d')
end)

test('an import leads to its file, and :TcaRenameFile mends it', function()
  local folder = folder_of({
    ['terms.tca'] = { 'party A', 'action pay', 'rule right: A may pay' },
    ['order.tca'] = { 'import "terms.tca"', 'rule ban: A must not pay' },
  })
  vim.cmd.edit(folder .. '/order.tca')
  local order = vim.api.nvim_get_current_buf()
  wait_for_verdict('1 conflict')
  go_to('terms')
  vim.lsp.buf.definition()
  wait_for('the imported file', function()
    return vim.fn.expand('%:t') == 'terms.tca' and vim.b.tca_status == 'no conflicts'
  end)
  vim.cmd('TcaRenameFile ' .. folder .. '/order.tca')
  wait_for_message('exists already')
  vim.cmd('TcaRenameFile ' .. folder .. '/general.tca')
  wait_for('the new name', function()
    return vim.fn.expand('%:t') == 'general.tca'
  end)
  equal(vim.fn.readdir(folder), { 'general.tca', 'order.tca' })
  contains(text_of(order), 'import "general.tca"')
  vim.api.nvim_set_current_buf(order)
  vim.api.nvim_buf_set_lines(0, 2, 2, false, { 'rule other_ban: A must not pay' })
  wait_for_verdict('2 conflicts')
end)

test('a query is shown inline, and goes with a repair or with an allow', function()
  for action, written in pairs({ ['Make it 20 days'] = 'pay within 20 days$', ['Accept the query'] = '\nallow %w+ with %w+ "' }) do
    edit(vim.fn.readfile(repository .. '/tests/data/editors/two-terms.tca'))
    wait_for_diagnostic('two-lengths')
    local query = assert(diagnostics('two-lengths')[1])
    equal(query.severity, vim.diagnostic.severity.INFO)
    contains(inline_text(query.lnum), '20 days')
    vim.api.nvim_win_set_cursor(0, { query.lnum + 1, query.col })
    take_action(action)
    wait_for(action, function()
      return text_of(0):find(written) and #diagnostics('two-lengths') == 0
    end)
  end
end)

test('roles and termination are highlighted, and a mutual conflict is told with its real parties and mended', function()
  edit(vim.fn.readfile(repository .. '/tests/data/editors/mutual.tca'))
  for _, word in ipairs({ '^role', '^once', '^terminates', 'only', 'surviving' }) do
    go_to(word)
    contains(vim.fn.synIDattr(vim.fn.synID(vim.fn.line('.'), vim.fn.col('.'), 1), 'name'), 'tca')
  end
  wait_for_verdict('1 conflict')
  local contract = vim.api.nvim_get_current_win()
  vim.cmd('TcaWitness')
  jump_through_list()
  contains(vim.inspect(vim.fn.getloclist(0)), 'now in force: Provider may terminate')
  vim.api.nvim_set_current_win(contract)
  go_to([[rule \zsexit]])
  take_action('is suspended while')
  wait_for_verdict('no conflicts')
end)

test('a contract in Markdown shows a conflict and a stale length, and takes their fixes', function()
  local lines = vim.fn.readfile(repository .. '/tests/data/supply.tca.md')
  local folder = folder_of({ ['supply.tca.md'] = lines, ['notes.md'] = lines })
  vim.cmd.edit(folder .. '/notes.md')
  local notes = vim.api.nvim_get_current_buf()
  vim.cmd.edit(folder .. '/supply.tca.md')
  wait_for_verdict('1 of 4 time limits modelled')
  equal(vim.bo.filetype, 'markdown')
  equal(vim.fn.exists(':TcaWitness'), 2)
  equal(vim.fn.synIDattr(vim.fn.synID(13, 4, 1), 'name'), 'tcaDeclaration')
  equal(vim.fn.synIDattr(vim.fn.synID(8, 7, 1), 'name'), 'markdownH2')
  contains(assert(diagnostics('conflict')[1]).message, 'section 1.1')
  equal(assert(diagnostics('not-in-text')[1]).lnum, 26)
  go_to('30 days')
  take_action('Make it 45 days')
  wait_for_verdict('2 of 4 time limits modelled')
  go_to('delivery:')
  take_action('The time to deliver stands still')
  wait_for_verdict('no conflicts in what is modelled')
  contains(text_of(0), 'within 10 days, subject to held\n   ```')
  equal(vim.lsp.get_clients({ bufnr = notes }), {})
end)

test('the help file has its tags', function()
  local folder = vim.fn.tempname()
  vim.fn.mkdir(folder)
  vim.fn.writefile(vim.fn.readfile(repository .. '/editors/nvim/doc/tca.txt'), folder .. '/tca.txt')
  vim.cmd.helptags(folder)
  equal(vim.fn.readfile(repository .. '/editors/nvim/doc/tags'), vim.fn.readfile(folder .. '/tags'))
  vim.cmd.help(':TcaWitness')
  equal(vim.fn.expand('%:t'), 'tca.txt')
end)

test(':checkhealth finds the server', function()
  local report = health()
  contains(report, 'resource.tca is being checked')
  assert(report:find('OK tca %d') and not report:find('ERROR'), report)
end)

test('a missing server is reported, on opening and by :checkhealth', function()
  vim.lsp.config('tca', { cmd = { 'no-such-tca', 'lsp' } })
  edit({ 'party A' })
  wait_for_message('`no-such-tca` was not found')
  contains(health(), 'ERROR `no-such-tca` was not found')
end)

io.stdout:write(('%d passed, %d failed\n'):format(passed, failed))
vim.cmd(failed == 0 and 'qall!' or 'cquit!')
