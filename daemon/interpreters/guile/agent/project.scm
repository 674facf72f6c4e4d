;;; The project's folders on the load path, and whether a file is the project's, Guile's own or installed.

(define-module (lispmux project)
  #:use-module (ice-9 threads)
  #:use-module (lispmux boot)
  #:use-module (lispmux channel)
  #:use-module (lispmux private)
  #:use-module (srfi srfi-1)
  #:export (set-project! await-project extend-load-path! real-name plain-name
            installed? project-file? stock-file? stock-paths
            own-file call-with-own-libraries own-library))

(define (within? folder file)
  (string-prefix? (if (string-suffix? "/" folder) folder (string-append folder "/")) file))

(define (real-name file)
  (or (false-if-exception (canonicalize-path file)) file))

(define (plain-name file)
  "Return FILE as an absolute name with no `.' or `..', and with its links as written if that is the same file."
  (define (add part parts)
    (cond
     ((member part '("" ".")) parts)
     ((string=? part "..") (if (null? parts) parts (cdr parts)))
     (else (cons part parts))))
  (let* ((whole (if (absolute-file-name? file) file (in-vicinity (getcwd) file)))
         (plain (string-join (reverse (fold add '() (string-split whole #\/))) "/" 'prefix)))
    (if (or (string=? plain file) (string=? (real-name plain) (real-name file))) plain (real-name file))))

;;; Guile's own libraries.  `%library-dir' is where they were meant to go, which a moved Guile still reports.

(define own-folder (dirname (dirname (or (%search-load-path "ice-9/boot-9") (in-vicinity (%library-dir) "ice-9/.")))))
(define first-compiled-path %load-compiled-path)
(define for-guile? (make-fluid #f))

(define (own-file name)
  "Return the source of the library of Guile's own that NAME leads to, or #f."
  (and (not (absolute-file-name? name)) (search-path (list own-folder) name '(".scm" ""))))

(define (call-with-own-libraries thunk)
  (with-fluids ((for-guile? #t))
    (thunk)))

(define (own-library name)
  "Return the file to load for NAME if that is Guile's own and no project may stand in for it, else #f.  A project
may bring its own SRFI or web client, but only for its own use."
  (and (or (fluid-ref for-guile?) (any (lambda (folder) (within? folder name)) '("ice-9" "system" "language" "oop")))
       (and=> (own-file name) (lambda (source) (or (search-path first-compiled-path name '(".go") #t) source)))))

(define installed-folders
  (append-map (lambda (folder) (list folder (real-name folder)))
              (list own-folder (%package-data-dir) (%library-dir) (%site-dir) (%global-site-dir))))

(define (installed? file)
  (any (lambda (folder) (within? folder file)) installed-folders))

;;; The project

(define folders '())
(define libraries '())
(define stock '())

(define (project-file? file)
  (define (inside? file)
    (any (lambda (folder) (within? folder file)) folders))
  (and (not (installed? file))
       (or (inside? file) (inside? (real-name file)))))

(define (stock-paths)
  stock)

(define (stock-file? file)
  "Tell whether the setting `stock' names FILE, or a folder that it is in."
  (define (named? path file)
    (or (string=? path file) (within? path file)))
  (any (lambda (path) (or (named? path file) (named? (real-name path) (real-name file)))) stock))

(define* (add-folder! folder #:key last?)
  (unless (member folder %load-path)
    ;; What a joined program finds must not change.
    (set! %load-path (if (or last? guest?) (append %load-path (list folder)) (cons folder %load-path)))
    (on-leaving! (lambda () (set! %load-path (delete folder %load-path)))))
  (set! folders (lset-adjoin string=? folders folder (real-name folder))))

(define (extend-load-path! message)
  (and=> (field message 'base) add-folder!)
  ;; The neighbours of a script must not hide libraries of the same names.
  (and=> (field message 'folder) (lambda (folder) (add-folder! folder #:last? #t))))

(define (set-libraries! found)
  "Put the folders FOUND, which are guesses, just behind Guile's own, in place of the last ones."
  (let* ((others (remove (lambda (folder) (member folder libraries)) %load-path))
         (behind (or (and=> (member own-folder others) cdr) '())))
    (set! libraries (remove (lambda (folder) (member folder others)) found))
    (set! %load-path (append (drop-right others (length behind)) libraries behind))
    (for-each add-folder! found)))

(define lock (make-mutex))
(define arrived (make-condition-variable))
(define messages 0)

(define (set-project! message)
  "Take the folders of MESSAGE, which is `setup' or `project'."
  (exclusively lock
    (lambda ()
      (unless (eq? message setup) (set! messages (1+ messages)))
      (broadcast-condition-variable arrived)
      (and=> (field message 'root) add-folder!)
      (for-each add-folder! (reverse (field-list message 'load-path)))
      (set! stock (field-list message 'stock))
      (if guest?
          (for-each add-folder! (field-list message 'library))
          (set-libraries! (field-list message 'library)))
      (and=> (field message 'cwd) (lambda (folder) (chdir folder) (setenv "PWD" folder))))))

(define (await-project message)
  (and=> (number-field message 'project)
         (lambda (count)
           (exclusively lock (lambda () (while (< messages count) (wait-condition-variable arrived lock)))))))
