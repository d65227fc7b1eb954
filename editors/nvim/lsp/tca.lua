---@type vim.lsp.Config
return {
  cmd = { 'tca', 'lsp' },
  filetypes = { 'tca', 'markdown' },
  root_markers = { '.git' },
  -- Without a folder of its own, Neovim goes by the markers.
  root_dir = function(buffer, start)
    if require('tca.buffer').is_contract(buffer) then
      require('tca.naming').when_named(buffer, start)
    end
  end,
  capabilities = {
    workspace = { fileOperations = { willRename = true } },
    experimental = { tcaShowWitness = true, tcaStatus = true },
  },
  handlers = {
    ['tca/status'] = function(_, status)
      require('tca.status').update(status)
    end,
  },
  commands = {
    ['tca.showWitness'] = function(command)
      require('tca.witness').show(assert(command.arguments)[2] --[[@as table]])
    end,
  },
}
