--- What the commands need from the language server.
local M = {}

---@alias tca.Encoding 'utf-8'|'utf-16'|'utf-32'

M.INSTALL_ADVICE = 'Run `cargo install --locked --path .` in a checkout of tca, or see `:help tca-server`.'

---@param message string
---@param level? integer
function M.tell(message, level)
  vim.notify('tca: ' .. message, level or vim.log.levels.WARN)
end

--- The program that the configuration names, unless it starts the server by a function.
---@return string?
function M.program()
  local configs = vim.lsp.config --[[@as table<string, vim.lsp.Config?>]]
  local cmd = (configs['tca'] or {}).cmd
  return type(cmd) == 'table' and cmd[1] or nil
end

function M.warn_if_missing()
  local program = M.program()
  if program and vim.fn.executable(program) == 0 then
    local message = ('tca: contracts are not being checked, because `%s` was not found. '):format(program)
    vim.schedule(function()
      vim.notify_once(message .. M.INSTALL_ADVICE, vim.log.levels.WARN)
    end)
  end
end

--- Shows this server's warnings at the ends of their lines, unless the user shows diagnostics inline already.
---@param client vim.lsp.Client
function M.show_inline(client)
  local global = vim.diagnostic.config() or {}
  if vim.g.tca_inline == false or vim.g.tca_inline == 0 or global.virtual_text or global.virtual_lines then
    return
  end
  local virtual_text = {
    ---@param diagnostic vim.Diagnostic
    format = function(diagnostic)
      return diagnostic.message:match('[^\n]*')
    end,
  }
  vim.diagnostic.config({ virtual_text = virtual_text }, vim.lsp.diagnostic.get_namespace(client.id))
end

--- The client that checks a buffer. If there is none, the user is told why.
---@param buffer integer
---@return vim.lsp.Client?
function M.client(buffer)
  local client = vim.lsp.get_clients({ bufnr = buffer, name = 'tca' })[1]
  if vim.api.nvim_buf_get_name(buffer) == '' then
    return M.tell('a buffer is checked once it has a name; use `:write NAME.tca`')
  elseif not client then
    return M.tell('the server is not running for this buffer; see `:checkhealth tca`')
  end
  return client
end

--- Asks about the current buffer. Whatever is not an answer is shown as a message.
---@param method string
---@param make_params fun(encoding: tca.Encoding): table
---@param on_answer fun(answer: table, encoding: tca.Encoding)
function M.ask(method, make_params, on_answer)
  local buffer = vim.api.nvim_get_current_buf()
  local client = M.client(buffer)
  if not client then
    return
  end
  local encoding = client.offset_encoding --[[@as tca.Encoding]]
  local params = vim.tbl_extend('force', make_params(encoding), { textDocument = { uri = vim.uri_from_bufnr(buffer) } })
  client:request(method, params, function(failure, answer)
    if failure or not answer then
      M.tell(failure and failure.message or 'the server has not opened this buffer')
    elseif answer.unavailable then
      M.tell(answer.message, answer.unavailable == 'none' and vim.log.levels.INFO or nil)
    else
      on_answer(answer, encoding)
    end
  end, buffer)
end

return M
