local M = {}

local function check_program()
  local server = require('tca.server')
  local program = server.program()
  if not program then
    return vim.health.info('The server is started by a function in your configuration')
  end
  if vim.fn.executable(program) == 0 then
    return vim.health.error(('`%s` was not found'):format(program), server.INSTALL_ADVICE)
  end
  local has_run, result = pcall(function()
    return vim.system({ program, '--version' }, { text = true }):wait(30000)
  end)
  local version = has_run and result.code == 0 and (result.stdout or ''):match('^tca %S+')
  if version then
    vim.health.ok(('%s at %s'):format(version, vim.fn.exepath(program)))
  else
    vim.health.error(('`%s --version` does not answer as tca does'):format(program), server.INSTALL_ADVICE)
  end
end

local function check_buffers()
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    local is_contract = require('tca.buffer').is_contract(buffer)
    if is_contract and vim.bo[buffer].buftype == '' and vim.api.nvim_buf_is_loaded(buffer) then
      local name = vim.fn.bufname(buffer)
      if name == '' then
        vim.health.warn(('buffer %d is not being checked'):format(buffer), 'Give it a name with `:write NAME.tca`.')
      elseif #vim.lsp.get_clients({ bufnr = buffer, name = 'tca' }) > 0 then
        vim.health.ok(name .. ' is being checked')
      else
        local advice = { 'Reload it with `:edit`.', 'The log is ' .. vim.lsp.log.get_filename() }
        vim.health.warn(name .. ' is not being checked', advice)
      end
    end
  end
end

function M.check()
  vim.health.start('tca')
  if vim.fn.has('nvim-0.11') == 0 then
    return vim.health.error('Neovim 0.11 or later is needed')
  end
  if vim.filetype.match({ filename = 'contract.tca' }) == 'tca' then
    vim.health.ok('.tca files are recognised')
  else
    vim.health.error('.tca files are not recognised', 'Load the plugin at startup; see `:help tca-install`.')
  end
  check_program()
  check_buffers()
end

return M
