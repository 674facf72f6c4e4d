#lang racket/base
;; Traced procedures tell the daemon of each call and return.

(require racket/list
         "channel.rkt"
         "declarations.rkt"
         "inspector.rkt"
         "keys.rkt"
         "modules.rkt"
         "names.rkt"
         "printing.rkt"
         "request.rkt"
         "variables.rkt")

(provide set-traces)

;;; A log has the arguments and values of one request's calls, for the inspector.

(struct log (handle calls [count #:mutable]))

(define limit 0)
(define current-log #f)
(define handles '())
(define logs-kept 4)

(define (open-log!)
  (define calls (make-vector limit #f))
  (define opened (log (hold calls) calls 0))
  (set! current-log opened)
  (set! handles (cons (log-handle opened) handles))
  (when (> (length handles) logs-kept)
    (let-go (last handles))
    (set! handles (drop-right handles 1)))
  opened)

;; Its mark is #f while the agent prints, which may call a traced procedure.
(define depth-key (make-continuation-mark-key 'depth))

(define (report type log index fields texts objects)
  (with-continuation-mark depth-key #f
    (send! type (hash-set* fields 'id (if (current-request) (request-id (current-request)) 0)
                           'handle (log-handle log) 'index index texts (map short-text objects)))))

(define (call-traced name procedure arguments)
  (define depth (continuation-mark-set-first #f depth-key 0))
  (define log (and depth (or current-log (open-log!))))
  (define index (and log (atomically (set-log-count! log (add1 (log-count log))) (sub1 (log-count log)))))
  (cond
    [(not (and index (< index limit)))
     (when (eqv? index limit) (report 'call log index (hasheq 'cut #t) 'arguments '()))
     (apply procedure arguments)]
    [else
     (vector-set! (log-calls log) index (hasheq 'arguments arguments))
     (report 'call log index (hasheq 'name name 'depth depth) 'arguments arguments)
     (define results (call-with-values (λ () (with-continuation-mark depth-key (add1 depth) (apply procedure arguments))) list))
     (vector-set! (log-calls log) index (hasheq 'arguments arguments 'values results))
     (report 'return log index (hasheq) 'values (filter-not void? results))
     (apply values results)]))

;;; Wrapping. A target is a module paired with its variable.

(define originals (make-ephemeron-hasheq))

(define (wrapped name procedure)
  (define wrapper
    (procedure-reduce-arity-mask (λ arguments (call-traced name procedure arguments))
                                 (procedure-arity-mask procedure)
                                 (string->symbol name)))
  (hash-set! originals wrapper procedure)
  wrapper)

(define (traceable? value)
  (and (procedure? value) (let-values ([(_required keywords) (procedure-keywords value)]) (null? keywords))))

(define (switch! name target on?)
  (define namespace (running-namespace (car target)))
  (define value (and namespace (variable-value (cdr target) namespace)))
  (define original (hash-ref originals value #f))
  (when (and (traceable? value) (not (eq? (and on? #t) (and original #t))))
    (namespace-set-variable-value! (cdr target) (or original (wrapped name value)) #f namespace)
    (rewrap! (spread! (car target) (list (cdr target)) namespace))))

;; Each is a target, paired with its name.
(define traced '())

(define (follow! event)
  (when (eq? event 'request) (set! current-log #f))
  (for ([entry (in-list traced)]) (switch! (cdr entry) (car entry) #t)))

;; An importer may know only a contract's wrapper, whose key still names the definition.
(define (target-named name)
  (define symbol (string->symbol name))
  (define module (namespace-name (current-namespace)))
  (define-values (key bound) ((key-finder module) (namespace-symbol->identifier symbol) 0))
  (define target (and bound key (cons (car bound) (string->symbol (car (regexp-match #px"[^ ]+$" key))))))
  (define namespace (and target (running-namespace (car target))))
  (define value (and namespace (variable-value (cdr target) namespace)))
  (cond
    [(and target (fixed? (root-of (car target)))) (refuse 'untraceable "~a is a constant, since the setting stock names its file." name)]
    [(traceable? value) (cons target name)]
    [(not target) (refuse 'untraceable "~a is a library's. Trace a procedure of yours that calls it." name)]
    [(and (absent? value) (not (identifier-binding (namespace-symbol->identifier symbol))))
     (refuse 'not-found "~a is not defined in ~a." name (module-text module))]
    [else (refuse 'untraceable "~a is no plain procedure. A macro, or one that takes keywords, cannot be traced." name)]))

(define (set-traces message)
  (define namespace
    (if (field message 'module) (demand-namespace (place-name message) (field message 'text)) (current-namespace)))
  (define named (parameterize ([current-namespace namespace]) (map target-named (field-list message 'name))))
  (set! limit (number-field message 'limit))
  (set-follower! follow!)
  (for ([entry (in-list (if (and (null? named) (field message 'off)) traced named))])
    (define known (assoc (car entry) traced))
    (define on? (not (or (field message 'off) (and (field message 'toggle) known))))
    (set! traced (append (remq known traced) (if on? (list entry) '())))
    (switch! (cdr entry) (car entry) on?))
  (hasheq 'values (map cdr traced)))
